"""The little of MATLAB's arithmetic that case files use. Every value is a matrix."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flier.arrays import Ints
from flier.grid.formats import limits

Matrix: TypeAlias = NDArray[Any]  # two axes; of floats, or of booleans after a comparison
Subscript: TypeAlias = Matrix | None  # None is the colon

_ARITHMETIC: dict[str, np.ufunc] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
}  # fmt: skip
_LOGIC: dict[str, np.ufunc] = {
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal,
    "~=": np.not_equal, "!=": np.not_equal, "&": np.logical_and, "&&": np.logical_and,
    "|": np.logical_or, "||": np.logical_or,
}  # fmt: skip
_OF_ONE_MATRIX: dict[str, Callable[[Matrix], Any]] = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "isinf": np.isinf,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "numel": np.size,
    "length": lambda x: max(x.shape) if x.size else 0,
    "size": np.shape,
    "sum": lambda x: x.sum(axis=1 if len(x) == 1 else 0),
    "find": lambda x: _oriented_like(np.flatnonzero(truth(x).T) + 1, x),
}  # fmt: skip
CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan,
    "true": True, "false": False,
}  # fmt: skip


class NotUnderstoodError(Exception):
    """An expression is wrong, or outside the subset. The message completes "Line 5: ..."."""


def matrix(values: Any) -> Matrix:
    array = np.atleast_2d(values)
    return array if array.dtype == bool else array.astype(float, copy=False)


def check_size(*lengths: float) -> None:
    limits.check(math.prod(max(n, 1) for n in lengths), limits.MAX_NUMBERS, "numbers in a matrix")


def truth(value: Matrix) -> Matrix:
    return _known(value).astype(bool)


def _known(value: Matrix) -> Matrix:
    if np.isnan(value).any():
        raise NotUnderstoodError("it tests a value that is not known")
    return value


def _oriented_like(values: Matrix, vector: Matrix) -> Matrix:
    return values.reshape((1, -1) if len(vector) == 1 else (-1, 1))


def _scalar(value: Matrix) -> float:
    if value.size != 1 or not np.isfinite(value.item()):
        raise NotUnderstoodError("a single finite number is needed")
    return float(value.item())


def combine(operator: str, left: Matrix, right: Matrix) -> Matrix:
    by_element = {
        "*": 1 in (left.size, right.size),
        "/": right.size == 1,
        "^": left.size == right.size == 1,
    }
    if not by_element.get(operator, True):
        raise NotUnderstoodError(f"{operator} between matrices is not supported")
    try:
        check_size(*np.broadcast_shapes(left.shape, right.shape))
    except ValueError:
        raise NotUnderstoodError(f"the two sides of {operator} differ in size") from None
    if operator in _LOGIC:
        return matrix(_LOGIC[operator](_known(left), _known(right)))
    return matrix(_ARITHMETIC[operator.lstrip(".")](left, right, dtype=float))


def span(bounds: Sequence[Matrix]) -> Matrix:
    """first:last, or first:step:last."""
    first, *middle, last = map(_scalar, bounds)
    step = middle[0] if middle else 1
    count = max((last - first) / step + 1 + 1e-10, 0) if step else 0
    check_size(count)
    return matrix(first + step * np.arange(int(count)))


def joined(parts: Sequence[Matrix], axis: int) -> Matrix:
    parts = [part for part in parts if part.size]
    check_size(sum(part.size for part in parts))
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise NotUnderstoodError("the parts of a matrix differ in size")
    return np.concatenate(parts, axis) if parts else np.empty((0, 0))


def call(name: str, subscripts: Sequence[Subscript]) -> Matrix:
    arguments = [matrix(each).astype(float) for each in subscripts if each is not None]
    if len(arguments) == len(subscripts) == 1 and name in _OF_ONE_MATRIX:
        return matrix(_OF_ONE_MATRIX[name](arguments[0]))
    if len(arguments) == len(subscripts) == 2:
        if name == "size" and _scalar(arguments[1]) in (1, 2):
            return matrix(arguments[0].shape[int(arguments[1].item()) - 1])
        if name in ("zeros", "ones"):
            shape = [max(int(_scalar(each)), 0) for each in arguments]
            check_size(*shape)
            return np.full(shape, float(name == "ones"))
    raise NotUnderstoodError(f"{name} is not a known variable or a supported function")


def places(subscript: Subscript, length: int, may_grow: bool = False) -> Ints:
    """A subscript as positions from 0."""
    if subscript is None:
        return np.arange(length)
    flat = subscript.T.ravel()
    chosen = np.flatnonzero(flat) + 1 if flat.dtype == bool else flat
    most = limits.MAX_NUMBERS if may_grow else length
    if not np.all((chosen >= 1) & (chosen <= most) & (chosen == np.round(chosen))):
        raise NotUnderstoodError("a subscript is outside the matrix")
    return np.asarray(chosen - 1, int)


def part_of(value: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
    if len(subscripts) == 1 and (subscripts[0] is None or 1 in value.shape):
        taken = value.T.ravel()[places(subscripts[0], value.size)]
        return taken[:, None] if subscripts[0] is None else _oriented_like(taken, value)
    rows, columns = map(places, _row_and_column(subscripts), value.shape)
    check_size(len(rows), len(columns))
    return matrix(value[np.ix_(rows, columns)])


def with_part(value: Matrix, subscripts: Sequence[Subscript], new: Matrix) -> Matrix:
    """The result of value(rows, columns) = new, which may add rows and columns."""
    rows, columns = (
        places(subscript, length, may_grow=True)
        for subscript, length in zip(_row_and_column(subscripts), value.shape, strict=True)
    )
    check_size(len(rows), len(columns))
    if new.size != 1:
        if [n for n in new.shape if n != 1] != [n for n in (len(rows), len(columns)) if n != 1]:
            raise NotUnderstoodError("the two sides of = differ in size")
        new = new.reshape(len(rows), len(columns))
    shape = np.maximum(value.shape, [rows.max(initial=-1) + 1, columns.max(initial=-1) + 1])
    check_size(*shape)
    result = np.zeros(shape, np.result_type(value, new))
    result[: value.shape[0], : value.shape[1]] = value
    result[np.ix_(rows, columns)] = new
    return result


def without_part(value: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
    """The result of value(rows, :) = [] or value(:, columns) = []."""
    rows, columns = _row_and_column(subscripts)
    if rows is not None and columns is not None:
        raise NotUnderstoodError("only whole rows or columns can be deleted")
    axis = 0 if columns is None else 1
    return np.delete(value, places(subscripts[axis], value.shape[axis]), axis)


def _row_and_column(subscripts: Sequence[Subscript]) -> Sequence[Subscript]:
    if len(subscripts) != 2:
        raise NotUnderstoodError("a matrix needs a row and a column subscript")
    return subscripts
