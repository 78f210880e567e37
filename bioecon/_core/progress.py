"""A line of progress for long runs, shown only in a live notebook."""

import os
import sys
from collections.abc import Collection, Iterator
from time import monotonic
from typing import TypeVar

Item = TypeVar("Item")

_PATIENCE = 1.0  # seconds before anything is shown
_REFRESH = 0.2  # seconds between updates


def progress(iterable: Collection[Item], label: str) -> Iterator[Item]:
    """Yield the items of a range, list or array, showing ``label: 40%`` if that takes long.

    The line appears after a second and is blanked at the end. Scripts, terminals and the
    book's build see nothing.
    """
    if not _in_live_notebook():
        yield from iterable
        return
    from IPython.display import DisplayHandle

    line, shown, due = DisplayHandle(), False, monotonic() + _PATIENCE
    try:
        for done, item in enumerate(iterable):
            if (now := monotonic()) >= due:
                text = {"text/plain": f"{label}: {done / len(iterable):.0%}"}
                if shown:
                    line.update(text, raw=True)
                else:
                    line.display(text, raw=True)
                shown, due = True, now + _REFRESH
            yield item
    finally:
        if shown:
            line.update({"text/plain": ""}, raw=True)


def _in_live_notebook() -> bool:
    if os.environ.get("BIOECON_STORE_FRAMES") or "IPython" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")
