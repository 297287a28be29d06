"""Calling the kernel from Python, without the GIL.

Importing Numba and reading its cache would slow every command down, so Numba only compiles. The
machine code is kept in a file, from which llvmlite alone can load it.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from overhaul.models.kernel import store
from overhaul.models.kernel.layout import Yard

_LOCK = threading.Lock()


class Scratch:
    """A copy of a yard for one thread to run in, and the table by which the kernel finds it."""

    def __init__(self, yard: Yard) -> None:
        self.yard, words = yard.copy(), list[Any]()
        self.kinds = _flatten(self.yard, words)
        self.table = (ctypes.c_int64 * len(words))(*words)


class Entry:
    """A function of the kernel. It takes a yard, and then contiguous arrays and numbers."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name
        self._loaded: dict[Hashable, tuple[Callable[..., int], Any]] = {}

    @property
    def loaded(self) -> bool:
        return bool(self._loaded)

    def __call__(
        self, scratch: Scratch, *arguments: Any, on_compile: Callable[[], None] | None = None
    ) -> None:
        # Numba's functions begin with a place for their result and one for their exception.
        outputs = (ctypes.c_void_p * 2)()
        words: list[float] = [ctypes.addressof(outputs), ctypes.addressof(outputs) + 8]
        words.append(ctypes.addressof(scratch.table))
        kinds = scratch.kinds, _flatten(arguments, words)
        if kinds not in self._loaded:
            with _LOCK:
                if kinds not in self._loaded:
                    self._loaded[kinds] = self._load(
                        (scratch.yard, *arguments), kinds, words, on_compile
                    )
        if self._loaded[kinds][0](*words) not in (0, -2):  # returned a value, or None
            raise RuntimeError(f"The simulator's function {self._name} failed.")

    def _load(
        self,
        arguments: Sequence[Any],
        kinds: Hashable,
        words: list[float],
        on_compile: Callable[[], None] | None,
    ) -> tuple[Callable[..., int], Any]:
        """The function, and the engine that holds its code."""
        label = store.label(self._name, repr(kinds), *_processor())
        if (code := store.read(label)) is None:
            if on_compile and f"{__package__}.compiling" not in sys.modules:  # else it has said so
                on_compile()
            compiling = import_module(f"{__package__}.compiling")
            code = compiling.object_code(self._module, self._name, arguments, len(words), _target())
            store.write(label, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        types = [ctypes.c_double if isinstance(word, float) else ctypes.c_int64 for word in words]
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *types)
        if not (address := engine.get_function_address(self._name)):
            raise RuntimeError(f"The simulator's function {self._name} could not be loaded.")
        return prototype(address), engine


def _flatten(values: Sequence[Any], words: list[float]) -> Hashable:
    """Add the values to `words` as Numba passes them, and give what their types depend on."""
    kinds: list[Hashable] = []
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise ValueError("The simulator takes only contiguous arrays.")
            words += (0, 0, value.size, value.itemsize, value.ctypes.data)
            words += value.shape + value.strides
            kinds.append((value.dtype, value.ndim))
        else:
            words.append(value if isinstance(value, float) else int(value))
            kinds.append("float" if isinstance(value, float) else type(value).__name__)
    return tuple(kinds)


@cache
def _processor() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _target() -> Any:
    """Set up as Numba's own. An engine takes over the one it is given, so none is shared."""
    triple, name, features = _processor()
    family = llvm.Target.from_triple(triple)
    relocation = "static" if "x86" in family.name else "pic" if "ppc" in family.name else "default"
    return family.create_target_machine(
        name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


simulate = Entry("runs", "simulate")
live = Entry("runs", "live")
foresee = Entry("foresight", "foresee")
