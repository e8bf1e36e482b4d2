"""Runs a throwaway service until standard input closes, then removes every trace of it.

The system closes that pipe however the command ends, so even `kill -9` leaves nothing behind.
"""

import select
import signal
import sys
import tempfile

from service.launcher.parts import Part

TICK_SECONDS = 0.2
STOP_PATIENCE_SECONDS = 30


def keep() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(1))
    with tempfile.TemporaryDirectory(prefix="curvecast-") as folder:
        command = [sys.executable, "-P", "-m", "service", "serve"]
        service = Part("service", [*command, "--port=0", f"--data-dir={folder}"])
        service.start()
        try:
            while service.running and not select.select([sys.stdin], [], [], TICK_SECONDS)[0]:
                pass
        finally:
            service.ask_to_stop()
            service.finish_stopping(STOP_PATIENCE_SECONDS)


if __name__ == "__main__":
    keep()
