"""Compiling hot loops with numba.

A kernel compiles, or loads from the cache, when it is first used, so that a command pays only for
its own job. A server's worker calls `load_kernels` before it forks, so that no request waits.

numba's cache watches only a kernel's own file, and would keep stale code from another. So a kernel
takes another file's kernel as an argument, and names the files whose plain functions it `inlines`.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.core.registry import cpu_target

from models.core import elementary
from models.core.arrays import Floats

F = TypeVar("F", bound=Callable[..., Any])

REAL, INTEGER, FLAG, NOTHING = types.float64, types.int64, types.boolean, types.void
VECTOR, MATRIX, CUBE = REAL[::1], REAL[:, ::1], REAL[:, :, ::1]
INDICES, ANY_MATRIX = INTEGER[::1], REAL[:, :]
SINGLE_VECTOR, SINGLE_MATRIX = types.float32[::1], types.float32[:, ::1]
READ_ONLY_MATRIX = types.Array(REAL, 2, "C", readonly=True)  # admits any other too

# model(x, constants, outputs, jacobian) -> solved; see `models.inference.model.Model`.
MODEL_SIGNATURE = FLAG(VECTOR, VECTOR, MATRIX, MATRIX)
MODEL = types.FunctionType(MODEL_SIGNATURE)

warnings.filterwarnings("ignore", message="First-class function type feature is experimental")

_SIGNATURES: dict[Any, Any] = {}


def _find_writable_cache() -> None:
    """numba will not even read a cache that it cannot write to, so such a one is copied."""
    given = numba.config.CACHE_DIR
    usual = [Path(__file__).parents[1], Path("~").expanduser()]
    folders = [Path(given)] if given and Path(given).exists() else usual
    if not any(os.access(folder, os.W_OK) for folder in folders):
        numba.config.CACHE_DIR = copy = tempfile.mkdtemp(prefix="curvecast-kernels-")
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for file in Path(given).glob("*/*.nb[ic]") if given else ():
            Path(copy, file.parent.name).mkdir(exist_ok=True)
            shutil.copyfile(file, Path(copy, file.parent.name, file.name))


_find_writable_cache()


@cache
def _digest(module: ModuleType) -> bytes:
    return hashlib.sha256(Path(str(module.__file__)).read_bytes()).digest()


def kernel(
    signature: Any = None,
    vectorised: bool = False,
    allocates: bool = True,
    inlines: Sequence[ModuleType] = (),
) -> Callable[[F], F]:
    """Compile without the GIL, so heartbeats go on. Only a kernel's helpers omit the signature.

    A `vectorised` kernel may fuse a product with a sum, and may call `models.core.elementary`.
    One that `allocates` no array is spared counting the references to those that it is given.
    """
    options = {"fastmath": {"contract"} if vectorised else False, "_nrt": allocates}

    def declare(function: F) -> F:
        declared = numba.njit(nogil=True, cache=True, error_model="numpy", **options)(function)
        index = declared._cache._cache_file
        for module in [elementary, *inlines] if vectorised else inlines:
            index._source_stamp = (index._source_stamp, _digest(module))
        if signature is not None:
            _SIGNATURES[declared] = signature
            # numba calls this private hook when it has no code for a call, and then calls what
            # the hook returns. It is one reason for the cap on numba's version.
            declared._compile_for_args = lambda *_, **__: loaded(declared)
        return cast(F, declared)

    return declare


def loaded(declared: Any) -> Any:
    """The kernel, with machine code for its signature and for no other."""
    if (signature := _SIGNATURES.get(declared)) is not None:
        declared.compile(signature)
        declared.disable_compile()
        _SIGNATURES.pop(declared, None)
    return declared


def load_kernels() -> None:
    """Load every kernel that has been imported."""
    for declared in list(_SIGNATURES):
        loaded(declared)


def prepare_loading() -> None:
    """What numba does before it loads its first kernel, which takes as long as the next twenty."""
    cpu_target.target_context.refresh()


def on_first_compilation(tell: Callable[[], None]) -> None:
    """Compiling takes seconds where the cache takes none, so whoever waits should be told."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


ModelKernel = Callable[[Floats, Floats, Floats, Floats], bool]
