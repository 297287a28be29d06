"""Run a command and save its time and peak memory: `python meter.py REPORT COMMAND...`.

This is a process of its own because a child's peak starts at the size of its parent.
"""

import json
import subprocess
import sys
import time
from pathlib import Path


def peak_of_children() -> int:
    """In bytes; 0 on Windows, which does not keep it."""
    if sys.platform == "win32":
        return 0
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit


if __name__ == "__main__":
    start = time.perf_counter()
    code = subprocess.call(sys.argv[2:])
    usage = {"seconds": time.perf_counter() - start, "memory": peak_of_children()}
    Path(sys.argv[1]).write_text(json.dumps(usage))
    sys.exit(code)
