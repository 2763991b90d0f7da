"""Tables as frozen dataclasses whose fields are columns."""

from dataclasses import fields
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flier.arrays import Flags, Ints

Rows: TypeAlias = int | slice | Ints | Flags


class Columns:
    """Row operations for a dataclass whose fields are all columns."""

    def _columns(self: Any) -> dict[str, NDArray[Any]]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def take(self, rows: Ints | Flags) -> Self:
        return type(self)(**{name: values[rows] for name, values in self._columns().items()})

    def edited(self, rows: Rows, **changes: Any) -> Self:
        """A copy with new values in some rows of the named columns."""
        columns = self._columns()
        for name, value in changes.items():
            columns[name] = columns[name].copy()
            columns[name][rows] = value
        return type(self)(**columns)

    def joined(self, other: Self) -> Self:
        """These rows, then the other table's."""
        more = other._columns()
        return type(self)(**{n: np.concatenate([v, more[n]]) for n, v in self._columns().items()})


def column(values: ArrayLike, shape: int | tuple[int, int], dtype: type) -> NDArray[Any]:
    return np.array(np.broadcast_to(np.asarray(values, dtype=dtype), shape))
