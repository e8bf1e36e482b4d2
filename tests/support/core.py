"""Running a job's computation in this process, as a worker runs it."""

import json

from models.runners import compute
from models.schema.kinds import KINDS


def analyse(kind, request, seed=1):
    """The result as a client would read it. The API's own check runs first."""
    KINDS[kind].request.model_validate(request).check()
    return json.loads(compute(kind, json.dumps(request), seed).model_dump_json())


def warning_codes(result):
    return {warning["code"] for warning in result["warnings"]}
