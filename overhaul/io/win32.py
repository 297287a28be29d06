"""The few calls to Windows for which Python's own would lose access or permissions."""

import sys

assert sys.platform == "win32"

import ctypes  # noqa: E402
import msvcrt  # noqa: E402
import os  # noqa: E402
import time  # noqa: E402
from contextlib import suppress  # noqa: E402
from ctypes import wintypes  # noqa: E402
from pathlib import Path  # noqa: E402

_GENERIC_READ, _SHARE_READ_WRITE_DELETE, _OPEN_EXISTING, _NORMAL = 0x80000000, 7, 3, 0x80
_IGNORE_MERGE_ERRORS, _SYNCHRONIZE, _WAIT_TIMEOUT = 2, 0x100000, 0x102
_ACCESS_DENIED = 5
_PAUSES = (0.05, 0.2, 0.75)  # virus scanners and indexers hold a new file for a moment

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateFileW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE
_kernel.CreateFileW.argtypes = (
    *(wintypes.LPCWSTR, wintypes.DWORD, wintypes.DWORD, wintypes.LPVOID),
    *(wintypes.DWORD, wintypes.DWORD, wintypes.HANDLE),
)
_kernel.ReplaceFileW.argtypes = (*[wintypes.LPCWSTR] * 3, wintypes.DWORD, *[wintypes.LPVOID] * 2)
_kernel.WaitForSingleObject.argtypes = (wintypes.HANDLE, wintypes.DWORD)
_kernel.CloseHandle.argtypes = (wintypes.HANDLE,)


def open_shared(path: str, _flags: int) -> int:
    """An opener for reading. Python's own fails while another program may delete the file."""
    name = os.fspath(path)
    handle = _kernel.CreateFileW(
        name, _GENERIC_READ, _SHARE_READ_WRITE_DELETE, None, _OPEN_EXISTING, _NORMAL, None
    )
    if handle == wintypes.HANDLE(-1).value:
        code = ctypes.get_last_error()
        raise OSError(None, ctypes.FormatError(code).rstrip(". "), name, code)
    return msvcrt.open_osfhandle(handle, os.O_RDONLY | os.O_NOINHERIT)


def replace(draft: Path, target: Path) -> None:
    """Put `draft` in the place of `target`, whose access list it takes over.

    Windows moves the old file aside first. Given a name for that, it leaves no litter of its own,
    and a call that fails half-way cannot lose the old file.
    """
    aside = draft.with_name(f"{draft.stem}old.tmp")
    try:
        _replace(draft, target, aside)
    finally:
        with suppress(OSError):
            if target.exists():
                aside.unlink()
            else:
                aside.rename(target)


def _replace(draft: Path, target: Path, aside: Path) -> None:
    names = str(target), str(draft), str(aside)
    for pause in (*_PAUSES, None):
        if _kernel.ReplaceFileW(*names, _IGNORE_MERGE_ERRORS, None, None):
            return
        try:  # there was no target, or the drive knows no such call
            draft.replace(target)
            return
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)


def is_running(process: int) -> bool:
    """Whether a process of this number is alive."""
    handle = _kernel.OpenProcess(_SYNCHRONIZE, False, process)
    if not handle:
        return ctypes.get_last_error() == _ACCESS_DENIED
    try:
        return bool(_kernel.WaitForSingleObject(handle, 0) == _WAIT_TIMEOUT)
    finally:
        _kernel.CloseHandle(handle)
