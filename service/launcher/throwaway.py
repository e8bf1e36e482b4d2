"""A service for one command: the same store, worker and API, started as fast as may be.

What the worker and the API share is imported once, before they fork. Kernels and heavy libraries
load only if the job uses them.
"""

import gc
import os
import select
import signal
import socket
import sys
import tempfile
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from service.launcher.embedded import embedded_store
from service.launcher.parts import Part, die_with_parent
from service.settings import LaunchError, Settings
from service.side import READ_FILE, fork_for
from workers import logs

TICK_SECONDS = 0.2


def keep(settings: Settings, listener: socket.socket, lifeline: int) -> None:
    """Serve until the `lifeline` pipe closes, then remove every trace.

    The system closes it however the command ends, so even `kill -9` leaves nothing behind.
    """
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(1))
    logs.configure("launcher", settings.log_level)
    gc.disable()  # imports make many objects and little garbage; each part turns it on again
    try:
        with ExitStack() as cleanup:
            parts = _start(settings, listener, cleanup)
            while not select.select([lifeline], [], [], TICK_SECONDS)[0]:
                for part in parts:
                    if part.failed:
                        raise LaunchError(f"The {part.name} stopped. {part.diagnose()}")
                    part.keep_alive()
    except LaunchError as error:
        sys.exit(str(error))


def _start(settings: Settings, listener: socket.socket, cleanup: ExitStack) -> list[Part]:
    def started(part: Part) -> Part:
        cleanup.callback(part.finish_stopping, 0)  # nothing of theirs is worth waiting for
        part.start()
        return part

    def worker() -> None:
        from models.core.deferred import defer_imports

        listener.close()
        defer_imports()
        from workers.worker import run_worker

        run_worker(settings, on_demand=True)

    def reader() -> None:
        die_with_parent()
        listener.close()

    def api() -> None:
        fork_for(READ_FILE, reader)  # which imports its libraries while the API imports its own
        from service.launcher.api import run_api

        run_api(settings, listener)

    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="curvecast-")))
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder)  # what the parts leave goes with it
    store, url = cleanup.enter_context(
        embedded_store(settings.model_copy(update={"data_dir": folder}))
    )
    settings = settings.model_copy(update={"redis_url": url})
    started(store)
    for shared in ("models.jobs.kinds", "workers.store"):
        import_module(shared)
    return [store, started(Part("worker", worker)), started(Part("api", api))]
