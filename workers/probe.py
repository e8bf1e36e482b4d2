"""A container's health check: `python -m workers.probe` succeeds if a worker here is ready."""

import socket
import sys

from workers.settings import WorkerSettings
from workers.store import JobStore

if __name__ == "__main__":
    ready = JobStore(WorkerSettings().store_url).ready_workers()
    here = any(name.rpartition(":")[0] == socket.gethostname() for name in ready)
    sys.exit(0 if here else "No worker on this host is ready.")
