"""The numerical core of Curvecast. Internal: use the HTTP API or the command line."""

import os

__version__ = "0.1.0"

# A job has one core; capacity comes from more worker processes. Set before NumPy loads.
for _threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_threads, "1")
