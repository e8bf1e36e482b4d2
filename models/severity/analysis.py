"""Reserved for the severity job."""

from models.run import Run
from models.schema.severity import SeverityRequest, SeverityResult


def estimate_severity(request: SeverityRequest, run: Run) -> SeverityResult:
    raise NotImplementedError
