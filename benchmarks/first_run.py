"""A fresh clone's first `./run forecast`, installation included, against an earlier commit's.

python -m benchmarks.first_run [COMMIT]

It compares CPU time, which the network's speed does not change. The two run side by side, so that
a change in the machine's load falls on both.
"""

import ctypes
import os
import resource
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from benchmarks.report import Report
from tests.support.service import ROOT, environment

PR_SET_CHILD_SUBREAPER = 36


def cpu_of_descendants():
    with suppress(ChildProcessError):
        while True:
            os.wait()
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def first_run(commit):
    # The service's processes are killed, not waited for. Adopting them keeps their time.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1)
    with tempfile.TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=clone, check=True)
        before = cpu_of_descendants()
        subprocess.run(
            ["./run", "forecast", "examples/iran.csv"],
            cwd=clone,
            env=environment() | {"PYTHONPATH": ""},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        return cpu_of_descendants() - before


def main(earlier="534d8f4"):
    with ProcessPoolExecutor(2) as pool:
        then, now = pool.map(first_run, [earlier, "HEAD"])
    report = Report()
    report.row(f"At {earlier}", then, " s")
    report.row("Now", now, " s")
    report.row("The ratio", now / then, "×", at_most=1)
    report.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
