"""Reserved for the severity request and result."""

from typing import Any, ClassVar

from models.schema.base import JobRequest
from models.schema.catalog import ModelInfo
from models.schema.severity_results import SeverityResult

__all__ = ["CATALOG", "SeverityRequest", "SeverityResult"]

CATALOG: list[ModelInfo] = []


class SeverityRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}
