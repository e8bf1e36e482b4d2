import models  # noqa: F401 - before NumPy, so that BLAS has one thread here as it has in a worker
