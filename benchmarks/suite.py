"""How long `make test` and `make check` take, in a fresh copy where nothing has been built."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from ._release import PEER, copies, own_library


def _timed(folder: Path, target: str) -> tuple[float, str]:
    """Run a target on this environment's packages. Return the seconds, and pytest's last line."""
    command = ["make", "--silent", target, f"BIN={Path(sys.executable).parent}"]
    variables = os.environ | own_library(folder) | {"CI": "true"}
    start = time.perf_counter()
    done = subprocess.run(
        [*command, "--old-file=.venv/dev-installed"],
        cwd=folder,
        env=variables,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"make {target} failed:\n{done.stdout[-3000:]}{done.stderr[-1000:]}")
    return time.perf_counter() - start, done.stdout.splitlines()[-1].strip("= ")


def run() -> Iterator[str]:
    """Yield a line for each run, and one for the ratio."""
    with copies() as (ours, theirs):
        seconds, summary = _timed(ours, "test")
        yield f"make test: {seconds:.0f} s ({summary})"
        peer, summary = _timed(theirs, "test")
        yield f"make test at {PEER}: {peer:.0f} s ({summary})"
        yield f"{peer / seconds:.2f} times as fast; target 2 on two cores"
        yield "make check: {:.0f} s ({}); target 120".format(*_timed(ours, "check"))
