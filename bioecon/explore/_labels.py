"""Put each label beside its mark, clear of the curves and of the other labels.

Curves move with the sliders, so no position that an author could choose suits every frame.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from ._panel import FONT, WIDTH, Layout
from ._text import width

_CELL = 3  # side of the squares in which ink is counted, in pixels
_SIDES = np.array([(1, -1), (-1, -1), (0, -1), (1, 1), (-1, 1), (0, 1), (1, 0), (-1, 0)])


class Label(NamedTuple):
    """A label that waits for a place."""

    text: str
    color: str
    #: The points that it may stand beside, the best first.
    anchors: Array
    #: Whether it may also stand on an anchor, as the name of a shaded region does.
    centred: bool = False


def place(labels: list[Label], ink: Array, layout: Layout) -> list[Array]:
    """Return the centre of each label, given the points ``ink`` that are already drawn on."""
    cells = np.zeros((WIDTH // _CELL + 2, layout.height // _CELL + 2))
    cells[tuple((ink // _CELL).astype(int).T + 1)] = 1
    total = cells.cumsum(axis=0).cumsum(axis=1)  # so that any box is summed from its four corners
    taken: list[tuple[Array, Array]] = []
    centres = {}
    # Those with the least choice choose first.
    for index, label in sorted(enumerate(labels), key=lambda pair: len(pair[1].anchors)):
        half = np.array([FONT * width(label.text) / 2 + 1, FONT / 2 + 1.5])
        near = _SIDES * (half + np.where(abs(_SIDES).sum(axis=1, keepdims=True) == 2, 3, 7))
        offsets = np.vstack([np.zeros((int(label.centred), 2)), near, near + _SIDES * 2 * half[1]])
        wanted = (label.anchors[:, None] + offsets).reshape(-1, 2)
        spots = np.clip(
            wanted, (layout.left + 2, layout.top - 6) + half, (WIDTH - 2, layout.bottom - 1) - half
        )
        far = np.arange(len(offsets)) >= len(offsets) - len(near)
        cost = 0.02 * np.arange(len(spots)) + np.tile(12.0 * far, len(label.anchors))
        cost += 0.3 * abs(spots - wanted).sum(axis=1)
        (x0, y0), (x1, y1) = (
            np.clip(corner // _CELL + shift, 0, np.array(total.shape) - 1).astype(int).T
            for corner, shift in ((spots - half, 0), (spots + half, 1))
        )
        cost += 2 * (total[x1, y1] - total[x0, y1] - total[x1, y0] + total[x0, y0])
        for centre, other_half in taken:
            cost += 1000 * (abs(spots - centre) < half + other_half).all(axis=1)
        centres[index] = spots[cost.argmin()]
        taken.append((centres[index], half))
    return [centres[index] for index in range(len(labels))]
