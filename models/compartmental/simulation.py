"""Reserved for the simulation job."""

from models.run import Run
from models.schema.simulation import SimulationRequest, SimulationResult


def simulate(request: SimulationRequest, run: Run) -> SimulationResult:
    raise NotImplementedError
