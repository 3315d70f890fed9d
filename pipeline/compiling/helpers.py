"""Compiles a helper only as far as its callers need it, which saves a third of all compiling.

numba optimises each function with all that it calls, and turns that into machine code. So the innermost helpers of an
island's step would be worked over eight times. But Python never calls a helper, so it is enough to do this once, in
the outermost function, into which they are all linked.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class HelperCompiler(Compiler):  # type: ignore[misc]
    """numba's compiler, with a library that stops before the machine code."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen) if self._finalized else self._codegen


class _WithoutEnvironment:
    """Stands in for numba's code generator, which would write an address into machine code that does not exist."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass
