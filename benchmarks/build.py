"""How long the book takes to build from nothing, and again after an edit to one chapter."""

import re
from collections.abc import Iterator

from ._release import PEER, copies, timed_build


def run() -> Iterator[str]:
    """Build the peer and the book, and then edit the chapter that took longest to run."""
    with copies() as (ours, theirs):
        peer, (seconds, log) = timed_build(theirs)[0], timed_build(ours)
        yield (
            f"clean build: {seconds:.0f} s, against {peer:.0f} s for {PEER}: "
            f"{peer / seconds:.2f} times as fast; target 1.6 on two cores, aim 2"
        )
        runs = re.findall(r"([\w-]+) ran in ([\d.]+)", log)
        slowest, _ = max(runs, key=lambda run: float(run[1]))
        with next(ours.glob(f"book/**/{slowest}.md")).open("a", encoding="utf-8") as chapter:
            chapter.write("\nAn edit.\n")
        yield f"rebuild after editing {slowest}: {timed_build(ours)[0]:.0f} s; target 30"
