"""A private service, for a command that was given no `--url`."""

import os
import re
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from service.cli import terminal
from service.cli.errors import CommandError

# These describe the user's own deployment. Limits and concurrency still apply.
NOT_INHERITED = {
    f"CURVECAST_{name}" for name in ("REDIS_URL", "HOST", "PORT", "DATA_DIR", "API_KEYS")
}
READY = re.compile(r"ready at (http://\S+) ")
SLOW_START_SECONDS = 15


@contextmanager
def private_service(most_jobs: int | None) -> Iterator[tuple[str, str]]:
    """Its URL, and the key that keeps the machine's other users out of it."""
    key = secrets.token_urlsafe()
    # Settings are read whatever the case of their names.
    environment = {k: v for k, v in os.environ.items() if k.upper() not in NOT_INHERITED}
    environment["CURVECAST_API_KEYS"] = key
    if most_jobs:
        environment["CURVECAST_CONCURRENCY"] = str(most_jobs)
    with tempfile.TemporaryFile() as log:
        keeper = subprocess.Popen(
            [sys.executable, "-P", "-m", "service.cli.keeper"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            with terminal.messages.status("Starting a private service"):
                url = _await_url(keeper, log)
            yield url, key
        finally:
            keeper.communicate()  # closes its input, and waits


def _await_url(keeper: subprocess.Popen[bytes], log: IO[bytes]) -> str:
    slow_at = time.monotonic() + SLOW_START_SECONDS
    while True:
        ended = keeper.poll() is not None
        # `pread` leaves alone the position that the service writes at.
        output = os.pread(log.fileno(), 2**20, 0).decode(errors="replace")
        if ready := READY.search(output):
            return ready[1]
        if ended:
            raise CommandError("The private service did not start:", *output.splitlines()[-10:])
        if time.monotonic() > slow_at:
            terminal.tell("Still starting. The first run compiles the models; later runs do not.")
            slow_at = float("inf")
        time.sleep(0.05)
