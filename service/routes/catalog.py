"""The models on offer."""

from fastapi import APIRouter

from models.schema.catalog import ModelInfo
from models.schema.kinds import CATALOG
from models.schema.results import Output

router = APIRouter(tags=["Analyses"])


class Models(Output):
    models: list[ModelInfo]


@router.get("/v1/models", summary="List the models")
async def list_models() -> Models:
    return Models(models=CATALOG)
