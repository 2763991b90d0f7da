"""Evaluates MATLAB expressions by recursive descent. Nothing is handed to Python's `eval`."""

import re
from array import array
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from flier.grid.formats import limits
from flier.grid.formats import matlab_values as values
from flier.grid.formats.matlab_source import count_lines
from flier.grid.formats.matlab_values import Matrix, NotUnderstoodError, Subscript

NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
_TOKEN = re.compile(
    r"([^\S\n]*+)"
    rf"((?:[0-9]++(?:\.(?![*/^])[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?|{NAME}"
    r"|\.[*/^']|[<>=~!]=|&&|\|\||.|\Z)",
    re.DOTALL,
)
_PLAIN_ROW = re.compile(r"[^;\n\[\]()]{0,100000}+(?=[;\n\]])")
_BETWEEN_ROWS = re.compile(r"[\s;]*")
# Eight or more cells parted by blanks alone, as a spreadsheet pastes them: "1  3  21,7  12,7 ...".
_DECIMAL_COMMA_ROW = re.compile(
    r"(?:\s*+[-+]?(?:[0-9]++(?:,[0-9]++)?+(?:[eE][-+]?[0-9]++)?+|Inf)(?!\S)){8,}+\s*+"
)
_RANGE, _SIGN, _POWER = 6, 9, 10
_PRECEDENCE = {
    "||": 1, "&&": 2, "|": 3, "&": 4, "<": 5, "<=": 5, ">": 5, ">=": 5, "==": 5, "~=": 5, "!=": 5,
    ":": _RANGE, "+": 7, "-": 7, "*": 8, "/": 8, ".*": 8, "./": 8, "^": _POWER, ".^": _POWER,
}  # fmt: skip


@dataclass
class Workspace:
    """A file's variables, by dotted name, and the work spent on them."""

    variables: dict[str, Matrix] = field(default_factory=dict)
    unknown: dict[str, int] = field(default_factory=dict)  # the line that set each, not understood
    terms: int = 0
    numbers: int = 0
    decimal_commas: bool = False

    def spend(self, value: Matrix) -> Matrix:
        self.terms += 1
        self.numbers += value.size
        limits.check(self.terms, limits.MAX_TERMS, "terms in expressions")
        limits.check(self.numbers, limits.MAX_NUMBERS_COMPUTED, "computed numbers")
        return value


class Expression:
    """Reads code from left to right. After an error, `line` is where the fault lies."""

    def __init__(self, code: str, line: int, workspace: Workspace) -> None:
        self.row_lines: list[int] = []  # of the last matrix written out
        self._code, self._workspace = code, workspace
        self._at, self._depth, self._line, self._counted_to = 0, 0, line, 0
        self._end: int | None = None  # what the word `end` means here

    @property
    def line(self) -> int:
        self._line += count_lines(self._code, self._counted_to, self._at)
        self._counted_to = self._at
        return self._line

    def value(self) -> Matrix:
        result = self._operation(0, in_matrix=False)
        self._expect("")
        return result

    def subscripts_of(self, target: Matrix) -> list[Subscript]:
        """The whole code, such as "(:, 3)", as subscripts."""
        subscripts = self._subscripts(target)
        self._expect("")
        return subscripts

    def _peek(self) -> tuple[bool, str, int]:
        """Whether a space comes first, the next token, and where that ends."""
        found = _TOKEN.match(self._code, self._at)
        assert found, "the pattern matches anything"
        return bool(found[1]), found[2], found.end()

    def _take(self, *tokens: str) -> bool:
        _, token, end = self._peek()
        if token in tokens:
            self._at = end
        return token in tokens

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise self._unexpected()

    def _unexpected(self) -> NotUnderstoodError:
        token = self._peek()[1].strip()
        what = "text" if token == '"' else repr(token[:30]) if token else "the end of the line"
        return NotUnderstoodError(f"{what} is not expected here")

    def _operation(self, weakest: int, in_matrix: bool) -> Matrix:
        self._depth += 1
        limits.check(self._depth, 3 * limits.MAX_NESTING, "operations inside one another")
        left = self._signed(weakest, in_matrix)
        while True:
            self._workspace.spend(left)
            spaced, operator, end = self._peek()
            if operator in ("'", ".'") and weakest <= _POWER:
                self._at, left = end, left.T
                continue
            precedence = _PRECEDENCE.get(operator, -1)
            # [1 -2] has two elements, and [1 - 2] has one.
            is_sign = operator in ("+", "-") and spaced and not self._code[end : end + 1].isspace()
            if precedence < weakest or (in_matrix and is_sign):
                self._depth -= 1
                return left
            self._at = end
            right = self._operation(precedence + 1, in_matrix)
            if operator != ":":
                left = values.combine(operator, left, right)
            elif self._take(":"):
                left = values.span([left, right, self._operation(_RANGE + 1, in_matrix)])
            else:
                left = values.span([left, right])

    def _signed(self, weakest: int, in_matrix: bool) -> Matrix:
        sign = self._peek()[1]
        if not self._take("-", "+", "~", "!"):
            return self._operand(in_matrix)
        operand = self._operation(max(weakest, _SIGN), in_matrix)
        if sign in "~!":
            return ~values.truth(operand)
        return operand * (-1.0 if sign == "-" else 1.0)

    def _operand(self, in_matrix: bool) -> Matrix:
        if self._take("["):
            return self._matrix()
        if self._take("("):
            inside = self._operation(0, in_matrix=False)
            self._expect(")")
            return inside
        _, token, end = self._peek()
        if re.match(r"\.?[0-9]", token):
            self._at = end
            return values.matrix(float(token.lower().replace("d", "e")))
        if not re.match(NAME, token):
            raise self._unexpected()
        self._at = end
        return self._named(token, in_matrix)

    def _named(self, name: str, in_matrix: bool) -> Matrix:
        if name == "end" and self._end is not None:
            return values.matrix(self._end)
        for each in name, name.partition(".")[0]:
            if line := self._workspace.unknown.get(each):
                raise NotUnderstoodError(f"it needs {each}, and line {line} is not understood")
        spaced, following, _ = self._peek()
        variable = self._workspace.variables.get(name)
        if following == "(" and not (spaced and in_matrix):
            subscripts = self._subscripts(variable)
            if variable is None:
                return values.call(name[:40], subscripts)
            return values.part_of(self._workspace.spend(variable), subscripts)
        if variable is not None:
            return variable
        if name not in values.CONSTANTS:
            raise NotUnderstoodError(f"{name[:40]} is not a number or a known variable")
        return values.matrix(values.CONSTANTS[name])

    def _subscripts(self, target: Matrix | None) -> list[Subscript]:
        self._expect("(")
        subscripts: list[Subscript] = []
        outer_end = self._end
        while not subscripts or self._take(","):
            if target is not None:
                first_end = target.size if len(target) == 1 and self._is_last() else len(target)
                self._end = target.shape[1] if subscripts else first_end
            subscripts.append(None if self._take(":") else self._operation(0, in_matrix=False))
            limits.check(len(subscripts), limits.MAX_NESTING, "arguments in one call")
        self._end = outer_end
        self._expect(")")
        return subscripts

    def _is_last(self) -> bool:
        """Whether the subscript that starts here is followed by no other."""
        depth = 0
        for mark in self._code[self._at : self._at + 200]:
            depth += (mark in "([") - (mark in ")]")
            if depth < 0 or (depth == 0 and mark == ","):
                return depth < 0
        return False

    def _matrix(self) -> Matrix:
        numbers, logical = array("d"), True
        widths: list[int] = []
        lines: list[int] = []
        while True:
            gap = _BETWEEN_ROWS.match(self._code, self._at)
            self._at = gap.end() if gap else self._at
            if self._code.startswith("]", self._at):
                self._at += 1
                break
            line = self.line
            if row := self._plain_row():
                numbers.extend(row)
                width, height, logical = len(row), 1, False
            else:
                block = self._computed_row()
                numbers.frombytes(block.astype(float).tobytes())
                (height, width), logical = block.shape, logical and block.dtype == bool
            limits.check(len(numbers), limits.MAX_NUMBERS, "numbers in a matrix")
            limits.check(len(lines) + height, limits.MAX_LINES, "rows in a matrix")
            widths += [width] * height
            lines += [line] * height
        self.row_lines = lines
        result = np.array(numbers).reshape(len(widths), self._common_width(widths, lines))
        return result.astype(bool) if logical and widths else result

    def _plain_row(self) -> list[float]:
        """The row that starts here if it holds only numbers, as nearly all do."""
        found = _PLAIN_ROW.match(self._code, self._at)
        if not found or "_" in found[0] or ",," in found[0]:
            return []
        decimal_commas = "," in found[0] and bool(_DECIMAL_COMMA_ROW.fullmatch(found[0]))
        self._workspace.decimal_commas |= decimal_commas
        try:
            row = list(map(float, found[0].replace(",", "." if decimal_commas else " ").split()))
        except ValueError:
            return []
        if row:
            self._at = found.end()
        return row

    def _computed_row(self) -> Matrix:
        parts, size = [], 0
        while self._peek()[1] not in (";", "\n", "]"):
            parts.append(self._operation(0, in_matrix=True))
            size += parts[-1].size
            values.check_size(size)
            spaced, following, _ = self._peek()
            if not (self._take(",") or spaced or following in (";", "\n", "]")):
                raise self._unexpected()
        return values.joined(parts, axis=1)

    def _common_width(self, widths: list[int], lines: list[int]) -> int:
        usual = Counter(widths).most_common(1)[0][0] if widths else 0
        for width, line in zip(widths, lines, strict=True):
            if width != usual:
                self._line, self._counted_to = line, self._at
                raise NotUnderstoodError(f"this row has {width} values, and others have {usual}")
        return usual
