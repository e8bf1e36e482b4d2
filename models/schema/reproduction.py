"""Reserved for the reproduction request and result."""

from typing import Any, ClassVar

from models.schema.base import JobRequest
from models.schema.catalog import ModelInfo
from models.schema.reproduction_results import ReproductionResult

__all__ = ["CATALOG", "ReproductionRequest", "ReproductionResult"]

CATALOG: list[ModelInfo] = []


class ReproductionRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}
