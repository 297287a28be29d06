"""Where a workbook lies on this computer, when Excel knows it only by its web address."""

import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

_OWN_DRIVES = {
    "OneDriveConsumer": r"https://d\.docs\.live\.net/[^/]+/",
    "OneDriveCommercial": r"https://[^/]+-my\.sharepoint\.[^/]+/personal/[^/]+/Documents/",
}
_PROVIDERS = r"Software\SyncEngines\Providers\OneDrive"


def is_address(name: str) -> bool:
    """Whether Excel gave a web address for a workbook's name."""
    return name.lower().startswith(("https://", "http://"))


def synced(address: str, *, new: bool = False) -> Path | None:
    """The file that OneDrive keeps in step with this address, or for a `new` one will."""
    for spelling in dict.fromkeys((address, unquote(address))):
        for path in _candidates(spelling):
            if ".." not in path.parts and (path.parent.is_dir() if new else path.is_file()):
                return path
    return None


def mirror(address: str) -> Path:
    """A place among the user's documents for a workbook that is on the web alone."""
    *_, folder, name = (
        re.sub(r'[<>:"\\|?*]|^\.+$', "_", part) for part in unquote(address).split("/")
    )
    mark = zlib.crc32(address.rpartition("/")[0].encode())
    return Path.home() / "Documents" / "Overhaul" / f"{folder}-{mark:08x}" / name


def _candidates(address: str) -> Iterator[Path]:
    mounts = sorted(_mounts(), key=lambda mount: -len(mount[0]))
    for prefix, folder in mounts:
        if address.lower().startswith(prefix := prefix.lower().rstrip("/") + "/"):
            parts = address[len(prefix) :].split("/")
            yield Path(folder, *parts)
            # A library's subfolder may be synced alone, as "Site - Subfolder".
            named = (n for n, part in enumerate(parts, 1) if folder.endswith(part))
            yield from (Path(folder, *parts[n:]) for n in named)
    for variable, pattern in _OWN_DRIVES.items():
        root = os.environ.get(variable) or os.environ.get("OneDrive")  # noqa: SIM112
        found = re.match(pattern, address, re.IGNORECASE)
        others = any("/personal/" in prefix for prefix, _ in mounts) and "Commercial" in variable
        if root and found and not others:  # else it is a colleague's drive, and not the user's
            yield Path(root, *address[found.end() :].split("/"))


def _mounts() -> list[tuple[str, str]]:
    """Each synced library's address and folder, as OneDrive lists them."""
    found: list[tuple[str, str]] = []
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _PROVIDERS) as providers:
            for index in range(winreg.QueryInfoKey(providers)[0]):
                name = winreg.EnumKey(providers, index)
                with suppress(OSError), winreg.OpenKey(providers, name) as key:
                    prefix = winreg.QueryValueEx(key, "UrlNamespace")[0]
                    found.append((prefix, winreg.QueryValueEx(key, "MountPoint")[0]))
    return found
