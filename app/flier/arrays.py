"""Array types, and helpers for ragged rows. Docstrings give the shapes."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Phasors: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a scipy.sparse array; SciPy ships no type information
Values = TypeVar("Values", Floats, Phasors)


def ranges(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every `range(start[i], stop[i])` laid end to end: the `i` of each entry, and its value."""
    length = stop - start
    owner = np.repeat(np.arange(len(length)), length)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(length))[owner]


def sums(place: Ints, values: Values, count: int) -> Values:
    """The total of the values at each of `count` places."""
    total = np.zeros(count, values.dtype)
    np.add.at(total, place, values)
    return total
