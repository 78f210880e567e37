"""Time rival jobs fairly."""

import statistics
import time
from collections.abc import Callable


def milliseconds(
    *jobs: Callable[[], object],
    laps: int,
    calls: int = 1,
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """Return each job's median CPU time. They take turns, so that a busy spell slows them all.

    A turn is ``calls`` calls. With one, a short job finds the processor's caches emptied by the
    others.
    """
    records: list[list[float]] = [[] for _ in jobs]
    for _ in range(laps):
        for job, record in zip(jobs, records, strict=True):
            start = clock()
            for _ in range(calls):
                job()
            record.append(1e3 * (clock() - start) / calls)
    return [statistics.median(record) for record in records]
