"""Reserved for the reproduction job."""

from models.run import Run
from models.schema.reproduction import ReproductionRequest, ReproductionResult


def estimate_reproduction(request: ReproductionRequest, run: Run) -> ReproductionResult:
    raise NotImplementedError
