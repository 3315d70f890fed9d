"""The decorators that compile the inner loops and keep numba's cache right when a callee changes.

Use `compiled` for a function that Python calls or that makes arrays, and `in_place` for the helpers that it calls.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted, register_jitable

from pipeline.compiling.helpers import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
_PARTS: set[int] = set()  # the ids of the `in_place` functions, which still look like plain Python functions


def compiled(function: Function) -> Function:
    """Compiles a function with numba at its first call, and caches the machine code on disk.

    As in NumPy, a division by zero gives infinity or NaN and raises nothing.
    """
    compile_once = numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)
    try:
        dispatcher = compile_once(function)
    except RuntimeError:  # numba can write neither beside the code nor in a home folder, as in a container
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(_private_cache())
        dispatcher = compile_once(function)
    if hasattr(dispatcher, "_cache"):  # not with NUMBA_DISABLE_JIT
        # numba watches a function's own file only, and would keep stale code when a callee's file changes.
        # So its private stamp of the source is replaced by one that covers the callees' files too.
        index = dispatcher._cache._cache_file
        index._source_stamp, index._load_index = _source_stamp(function.__module__), _or_empty(index._load_index)
    return cast(Function, dispatcher)


def _private_cache() -> Path:
    """Returns a temporary folder for numba's cache, which later runs find again.

    It holds code, so no other user may be able to write to it. If the usual folder is not private, a new one is made.
    """
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"gridrel-numba-{user}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    status = folder.lstat()
    return folder if status.st_uid == user and not status.st_mode & 0o077 else Path(tempfile.mkdtemp())


def _or_empty(load_index: Callable[[], dict[Any, Any]]) -> Callable[[], dict[Any, Any]]:
    """Wraps numba's loader of a cache index, so that an index which cannot be loaded counts as empty.

    An index that an earlier version left may name types that are gone. numba would fail on it, not compile anew.
    """

    def load() -> dict[Any, Any]:
        try:
            return load_index()
        except (AttributeError, ImportError, TypeError):
            return {}

    return load


def in_place(function: Function, **options: Any) -> Function:
    """Marks a helper of compiled functions that makes no array. Called from Python, it runs uncompiled.

    It is compiled without reference counting (numba's private `_nrt=False`), which is most of a small call's cost, and
    without a wrapper for Python, which is slow to compile. `options` go to numba.
    """
    usual = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": HelperCompiler}
    register_jitable(**usual, **options)(function)
    _PARTS.add(id(function))
    return function


def summing(function: Function) -> Function:
    """Marks a helper as `in_place` does, and lets its sums be reordered so that several terms are added at once."""
    return in_place(function, fastmath={"reassoc"})


@contextmanager
def on_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Calls `tell` once if numba has to compile anything inside the `with` block."""
    tell = cache(tell)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            tell()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield


@cache
def _source_stamp(module_name: str) -> str:
    """Returns a hash of a module's source and of the sources that its compiled code depends on.

    Those are the modules of this package from which it imports compiled functions, named tuples, enums or constants,
    and so on in turn. A constant does not know its module, so those are read from the import statements.
    """
    module = sys.modules[module_name]
    used = {
        value.__module__
        for value in vars(module).values()
        if is_jitted(value) or id(value) in _PARTS or (isinstance(value, type) and issubclass(value, tuple | Enum))
    }
    source = Path(str(module.__file__)).read_bytes()
    imports = re.findall(r"^from (pipeline\S+) import (\([^)]*\)|.*)", source.decode(), flags=re.MULTILINE)
    used |= {name for name, imported in imports if re.search(r"\b[A-Z][A-Z0-9_]+\b", imported)}
    # This package decides how everything is compiled.
    source += b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    stamps = [_source_stamp(name) for name in sorted(used - {module_name}) if name.startswith("pipeline.")]
    return hashlib.sha256(source + "".join(stamps).encode()).hexdigest()
