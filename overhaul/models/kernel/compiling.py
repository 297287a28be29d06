"""From the kernel's Python to machine code. Only a first run needs this module, and Numba."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar, cast

from llvmlite import binding as llvm
from numba import config, njit, typeof, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from overhaul.models.kernel.reference import Reference

F = TypeVar("F", bound=Callable[..., Any])


class _Draft(JITCodeLibrary):
    """Numba would optimise and assemble each function anew inside every one that calls it.

    Only whole entry points are ever run, so `object_code` does both once instead.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        pass


class _Drafting(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Draft(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


# The kernel allocates nothing, so it can do without reference counts on its arrays.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "pipeline_class": _Drafting,
}
_SETTINGS = {"DISABLE_JIT": 0, "BOUNDSCHECK": None}


def _widening(compiled: Any) -> Any:
    """Have every signed integer passed as 64 bits, so that the function is compiled only once."""
    template = compiled.get_call_template

    def wide(kind: Any) -> Any:
        return (
            types.int64
            if isinstance(kind, types.Integer) and kind.signed
            else types.unliteral(kind)
        )

    compiled.get_call_template = lambda kinds, named: template(tuple(map(wide, kinds)), named)
    return compiled


def inner(function: F) -> F:
    """Compile a function. Python cannot call it, except by way of `calls`."""
    return cast(F, _widening(njit(**_OPTIONS)(function)))


def hot(function: F) -> F:
    """As `inner`, for a function that runs at every event and is worth inlining."""
    return cast(F, _widening(njit(forceinline=True, **_OPTIONS)(function)))


def object_code(home: str, name: str, arguments: Sequence[Any], words: int, target: Any) -> bytes:
    """An entry point for arguments like these, under its own name and with all that it calls."""
    signature = tuple(
        Reference(typeof(value)) if isinstance(value, tuple) else typeof(value)
        for value in arguments
    )
    with _own_settings():
        function = getattr(import_module(f"{__package__}.{home}"), name)
        function.compile(signature)
    compiled = function.overloads[signature]
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    main = module.get_function(compiled.fndesc.llvm_func_name)
    if len(list(main.arguments)) != words:
        raise RuntimeError("This version of Numba passes arguments in a way that is not known.")
    main.name = name
    for other in module.functions:
        if other.name != name and not other.is_declaration:
            other.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    builder = llvm.create_pass_builder(target, options)
    builder.getModulePassManager().run(module, builder)
    return bytes(target.emit_object(module))


@contextmanager
def _own_settings() -> Iterator[None]:
    """The user's switches for debugging other Numba code must not reach code that is kept."""
    config.reload_config()
    theirs = {name: getattr(config, name) for name in _SETTINGS}
    vars(config).update(_SETTINGS)
    try:
        yield
    finally:
        vars(config).update(theirs)
