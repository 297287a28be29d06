"""How the kernel's functions are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts on its arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(F, njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def hot(function: F) -> F:
    """As `inner`, for a function that runs at every event and is worth inlining."""
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls, without the GIL, and keep it on disk if we may."""
    # Numba notices a change only in the function's own file. The digest covers its neighbours.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:12]
    try:
        return cast(F, njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(F, njit(nogil=True, **_OPTIONS)(function))


def needs_compiling(function: Any) -> bool:
    """Whether the next call of an entry point has to wait for the compiler."""
    if function.signatures:
        return False
    folder = function.stats.cache_path
    index = "*{}*.py{}{}*.nbi".format(function.__qualname__, *sys.version_info)
    return not (folder and any(Path(folder).glob(index)))
