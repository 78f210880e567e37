"""Fresh copies of the source, as it is and as it was, to be timed side by side."""

import io
import shutil
import subprocess
import tarfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests import drivers

#: The first edition, which built and tested on one core. It must be in the clone's history.
PEER = "45ec596"


@contextmanager
def copies() -> Iterator[tuple[Path, Path]]:
    """Yield a copy of the source, and one of the peer. Both run on the packages installed here."""
    with TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours"), Path(folder, "theirs")
        unwanted = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "_build")
        shutil.copytree(drivers.ROOT, ours, ignore=unwanted)
        packed = subprocess.check_output(["git", "archive", PEER], cwd=drivers.ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(theirs, filter="data")
        for copy in (ours, theirs):
            Path(f"{copy}-path").mkdir()
            code = f"import sys\nsys.path.append({str(copy)!r})\n"
            Path(f"{copy}-path", "sitecustomize.py").write_text(code, encoding="utf-8")
        yield ours, theirs


def own_library(copy: Path) -> dict[str, str]:
    """Return the variables that put a copy's library where an installed one would be."""
    return {"PYTHONPATH": f"{copy}-path"}


def timed_build(folder: Path) -> tuple[float, str]:
    """Return the seconds that a copy takes to build on its own library, and what it prints."""
    start = time.perf_counter()
    build = drivers.build_book(folder, **own_library(folder))
    if build.returncode:
        raise RuntimeError(f"the book did not build:\n{build.stdout[-3000:]}")
    return time.perf_counter() - start, build.stdout
