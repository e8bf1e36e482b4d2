"""`POST /v1/simulations`: its request and result."""

from typing import Any, ClassVar

from models.schema.base import JobRequest
from models.schema.results import Curve, DateEstimate, Estimate, Result
from models.schema.scenario import ScenarioResult


class SimulationRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}


class SimulationResult(Result):
    model: str
    level: float
    parameters: dict[str, Estimate]
    derived: dict[str, Estimate | DateEstimate]
    outputs: dict[str, Curve]
    """Daily curves for t = 0…days on the model's clock."""
    scenarios: dict[str, ScenarioResult]
    diagnostics: dict[str, Any]
