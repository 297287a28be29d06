"""Try the add-in's macros in headless LibreOffice, and the portable zip under Wine.

    python packaging/try_on_linux.py [WORDS FOR PYTEST]

It needs `soffice`, 64-bit `wine`, the `test` extra, pyvbaanalysis and pip's index, and is too slow
for CI. It works in a LibreOffice profile and a Wine prefix of its own. `-k test_macros` or
`-k test_wine` runs one half. With KEPT_WINE_PREFIX=FOLDER, only the first run builds the zip.
"""

import shutil
import sys
from pathlib import Path

import pytest

if __name__ == "__main__":
    if missing := [program for program in ("soffice", "wine") if not shutil.which(program)]:
        sys.exit(f"Install {' and '.join(missing)} first.")
    sys.exit(pytest.main([str(Path(__file__).with_name("trials")), "-v", *sys.argv[1:]]))
