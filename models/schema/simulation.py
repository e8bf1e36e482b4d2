"""Reserved for the simulation request and result."""

from typing import Any, ClassVar

from models.schema.base import JobRequest
from models.schema.results import Result


class SimulationRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}


class SimulationResult(Result):
    pass
