"""What every result can do: print briefly, show as a table, and become a DataFrame."""

import dataclasses
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import numpy as np

from .checks import store

_Kind = TypeVar("_Kind")
if TYPE_CHECKING:
    Hidden = Annotated[_Kind, "hidden"]
else:  # a result keeps such an argument, but it is no field, and so no column of a DataFrame
    Hidden = dataclasses.InitVar
#: The default of a hidden argument, without which ``dataclasses.replace`` would refuse.
UNSET: Any = None


class Result:
    """Base of the results, which print six figures and show as a table in a notebook.

    They are frozen dataclasses, so ``pandas.DataFrame(results)`` makes a row of each in a list.

    >>> import pandas as pd
    >>> pd.DataFrame([fishery.optimum(discount_rate=d) for d in (0, 0.1)]).stock.round(1).tolist()
    [57.5, 50.5]
    """

    def __post_init__(self, *values: object) -> None:
        names = (name for name in getattr(self, "__dataclass_fields__", ()) if name[0] == "_")
        store(self, **dict(zip(names, values, strict=False)))

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of one row, with columns named as the attributes are.

        >>> fishery.msy().to_frame().loc[0, ["stock", "harvest"]].tolist() == [50, 12.5]
        True
        """
        import pandas as pd

        return pd.DataFrame([self])

    def __repr__(self) -> str:
        shown = (f"{name}={self._brief(value)}" for name, value in _shown(self).items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _brief(self, value: object) -> str:
        return brief(value)

    def _repr_html_(self) -> str:
        return _html([self])


class Results(tuple[_Kind, ...]):
    """A tuple of results, which a notebook shows side by side."""

    def _repr_html_(self) -> str | None:
        return _html(self) if self else None


def brief(value: object) -> str:
    """Return six figures of a number, and only the ends of a long array."""
    if isinstance(value, np.ndarray):
        if len(value) <= 8:
            return f"[{', '.join(map(brief, value))}]"
        return f"[{brief(value[0])} … {brief(value[-1])}]"
    return f"{value + 0.0:.6g}" if isinstance(value, float) else repr(value)


def _shown(result: Any) -> dict[str, object]:
    return {f.name: getattr(result, f.name) for f in dataclasses.fields(result) if f.repr}


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return " × ".join(map(str, value.shape)) + " array"
    if type(value) is tuple or isinstance(value, Results):
        return f"({', '.join(map(_cell, value))})"
    if isinstance(value, complex):
        return f"{value:.6g}"
    return value if isinstance(value, str) else brief(value)


def _html(results: Sequence[Any]) -> str:
    """Return a table with a row for each field, to suit a phone, and a column for each result."""
    rows = "".join(
        f'<tr><th scope="row">{name}</th>'
        + "".join(f"<td>{escape(_cell(getattr(result, name)))}</td>" for result in results)
        + "</tr>"
        for name in _shown(results[0])
    )
    caption = f"<caption>{type(results[0]).__name__}</caption>"
    return f'<table class="bioecon-result">{caption}<tbody>{rows}</tbody></table>'
