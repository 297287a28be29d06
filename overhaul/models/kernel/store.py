"""Where machine code is kept between runs. What is missing, damaged or foreign is made anew."""

import hashlib
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import llvmlite

_HOME = Path(__file__).parent
_DIGEST = 32  # bytes at the head of a file, that vouch for the rest and for its name


def label(name: str, *circumstances: str) -> str:
    """A file name that changes with the kernel's source, the compiler and these circumstances."""
    digest = hashlib.sha256(repr((llvmlite.__version__, sys.version, circumstances)).encode())
    for source in [*sorted(_HOME.glob("*.py")), _HOME.parent / "clock.py"]:
        digest.update(source.read_bytes())
    return f"{name}-{digest.hexdigest()[:20]}.code"


def read(label: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            content = (folder / label).read_bytes()
            if _seal(label, content[_DIGEST:]) == content[:_DIGEST]:
                return content[_DIGEST:]
    return None


def write(label: str, code: bytes) -> None:
    """Into the first folder that takes it, if any does."""
    for folder in _folders():
        draft = folder / f"{secrets.token_hex(6)}.tmp"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_seal(label, code) + code)
            draft.replace(folder / label)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        else:
            return


def _seal(label: str, code: bytes) -> bytes:
    return hashlib.sha256(label.encode() + code).digest()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "overhaul"
    else:
        yield _HOME / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("overhaul", appauthor=False)
