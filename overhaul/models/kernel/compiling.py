"""From the kernel's Python to machine code. Only a first run needs this module, and Numba."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from llvmlite import binding as llvm
from numba import njit, typeof

from overhaul.models.kernel.reference import Reference

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts on its arrays.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


def inner(function: F) -> F:
    """Compile a function. Python cannot call it, except by way of `calls`."""
    return cast(F, njit(**_OPTIONS)(function))


def hot(function: F) -> F:
    """As `inner`, for a function that runs at every event and is worth inlining."""
    return cast(F, njit(forceinline=True, **_OPTIONS)(function))


def object_code(function: Any, arguments: Sequence[Any], words: int, target: Any) -> bytes:
    """An entry point for arguments like these, under its own name and with all that it calls."""
    signature = tuple(
        Reference(typeof(value)) if isinstance(value, tuple) else typeof(value)
        for value in arguments
    )
    function.compile(signature)
    compiled = function.overloads[signature]
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    main = module.get_function(compiled.fndesc.llvm_func_name)
    if len(list(main.arguments)) != words:
        raise RuntimeError("This version of Numba passes arguments in a way that is not known.")
    main.name = function.__name__
    return bytes(target.emit_object(module))
