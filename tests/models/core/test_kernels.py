"""Rules that keep compiled code fresh, and out of a request's way."""

import os
import subprocess
import sys

import pytest
from numba.core import event
from numba.core.dispatcher import Dispatcher

from models.core.kernels import load_kernels
from models.jobs.kinds import KINDS
from tests.support.core import analyse


def kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("models.")]
    found = {v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)}
    assert found
    return found


def test_no_kernel_inlines_another_files_kernel():
    for kernel in kernels():
        function = kernel.py_func
        for name in function.__code__.co_names:
            if isinstance(callee := function.__globals__.get(name), Dispatcher):
                assert callee.py_func.__module__ == function.__module__, (function, name)


def test_every_kernel_releases_the_gil():
    assert all(kernel.targetoptions["nogil"] for kernel in kernels())


@pytest.mark.parametrize("kind", KINDS)
def test_no_request_compiles_anything(kind):
    load_kernels()
    with event.install_recorder("numba:compile") as compilations:
        for example in KINDS[kind].request.examples.values():
            analyse(kind, example)
    assert not compilations.buffer


def test_a_kernel_is_compiled_when_first_used_and_only_for_its_signature(tmp_path):
    (tmp_path / "script.py").write_text("""
from models.core.kernels import REAL, kernel
half = kernel(REAL(REAL))(lambda x: x / 2)
assert not half.signatures
assert (half(3), half(5.0)) == (1.5, 2.5)
assert half.signatures == [(REAL,)]
""")
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, tmp_path / "script.py"], env=os.environ | paths, check=True)


def test_a_kernel_is_compiled_again_when_a_file_that_it_inlines_changes(tmp_path):
    (tmp_path / "script.py").write_text("""
import part
from models.core.kernels import REAL, kernel
whole = kernel(REAL(), inlines=[part])(lambda: part.VALUE)
print(whole(), len(whole.stats.cache_hits))
""")
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    for value, printed in [(1.0, "1.0 0"), (1.0, "1.0 1"), (2.0, "2.0 0")]:
        (tmp_path / "part.py").write_text(f"VALUE = {value}")
        command = [sys.executable, "-B", tmp_path / "script.py"]
        assert subprocess.check_output(command, env=variables, text=True).strip() == printed
