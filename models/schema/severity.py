"""Reserved for the severity request and result."""

from typing import Any, ClassVar

from models.schema.base import JobRequest
from models.schema.catalog import ModelInfo
from models.schema.results import Result

CATALOG: list[ModelInfo] = []


class SeverityRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}


class SeverityResult(Result):
    pass
