"""MATPOWER case files (.m), in version 1 or 2 of the format.

A case file is a MATLAB program. Its assignments are applied in order. One that is not understood
is passed over only if the power flow cannot depend on it.
"""

import re
from enum import Enum, auto

import numpy as np

from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats import matlab_values as values
from flier.grid.formats.case_fields import COLUMNS, DC_LINES_ON, FIELDS, CaseTables, from_fields
from flier.grid.formats.matlab_expressions import NAME, Expression, Workspace
from flier.grid.formats.matlab_source import Source, Statement, count_lines
from flier.grid.formats.matlab_values import Matrix, NotUnderstoodError
from flier.wording import listed

# What MATPOWER's idx_ functions return, in order: names, and the number that each stands for.
_INDEX_FUNCTIONS = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        (1, 2, 3, 4, *range(1, 18)),
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT "
        "MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        (*range(1, 12), *range(14, 20), 12, 13, 20, 21),
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        (*range(1, 11), *range(22, 26), *range(11, 22)),
    ),
}
_HARMLESS_COMMANDS = {"clc", "clear", "close", "disp", "format", "fprintf", "warning"}
_BLOCKS = {"for", "parfor", "while", "switch", "try"}
_ENDS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_SIGNATURE = re.compile(r"(?:\.|^[ \t]*+)(?:baseMVA|bus|branch)[ \t]*+=", re.MULTILINE)
_HEADER = re.compile(r"^[ \t]*+function\b.*=", re.MULTILINE)
_ASSIGNING_LINE = re.compile(r"^[^%=\n]*+=", re.MULTILINE)
_LONGEST_TITLE = 2000
_EQUALS = re.compile(r"(?<![<>~!=])=(?!=)")
_TARGET = re.compile(rf"({NAME})\s*+(.*)", re.DOTALL)
_TOGGLE = re.compile(r'toggle_dcline\s*+\(\s*+\w++\s*+,\s*+"([0-9]+)"\s*+\)')
_TEXT = re.compile(r'"([0-9]+)"')


class _Flow(Enum):
    """The state of an open block."""

    RUNS = auto()
    WAITS = auto()  # no branch of this `if` has run yet
    DONE = auto()
    UNSURE = auto()  # a loop, or a condition that is not understood


def recognises(text: str) -> bool:
    return _SIGNATURE.search(text) is not None


def read_tables(text: str, max_buses: int = limits.MAX_BUSES) -> CaseTables:
    program = _Program(_without_title(text), max_buses)
    with np.errstate(all="ignore"):
        program.run()
    return program.tables()


def _without_title(text: str) -> str:
    """Plain words above the `function` line become empty lines."""
    header = _HEADER.search(text, 0, _LONGEST_TITLE)
    title = text[: header.start()] if header else ""
    return (
        text
        if "%{" in title or _ASSIGNING_LINE.search(title)
        else ("\n" * title.count("\n") + text[len(title) :])
    )


class _Program:
    def __init__(self, text: str, max_buses: int) -> None:
        self._max_buses = max_buses
        self._text, self._source, self._workspace = text, Source(text), Workspace()
        self._prefix = "mpc." if re.search(r"mpc\.bus\b", text) else ""
        self._blocks: list[_Flow] = []
        self._row_lines: dict[str, list[int]] = {}
        self._bus_names: list[str] = []
        self._passed_over: list[int] = []

    def run(self) -> None:
        for count, statement in enumerate(self._source.statements()):
            word = re.split(r"\W", statement.code[:40], maxsplit=1)[0]
            if word == "function" and not count:
                output = re.match(r"function\s*+\[?\s*+(\w++)\s*+\]?\s*+=", statement.code)
                self._prefix = f"{output[1]}." if output else ""
            elif word == "function" or (word == "return" and set(self._blocks) <= {_Flow.RUNS}):
                return
            elif not self._steer(word, statement) and not self._skipping():
                self._execute(word, statement)

    def tables(self) -> CaseTables:
        def own(name: str) -> str:
            return name.removeprefix(self._prefix)

        variables = self._workspace.variables
        fields = {own(name): variables[name] for name in variables if name.startswith(self._prefix)}
        lines = {own(name): rows for name, rows in self._row_lines.items()}
        notes = []
        if self._passed_over:
            notes.append(
                f"Passed over line {listed(dict.fromkeys(self._passed_over))}: "
                "not understood, and with no effect on the power flow."
            )
        if self._workspace.decimal_commas:
            notes.append("Read the commas inside numbers as decimal commas.")
        return from_fields(fields, self._bus_names, lines, notes)

    def _skipping(self) -> bool:
        return _Flow.WAITS in self._blocks or _Flow.DONE in self._blocks

    def _steer(self, word: str, statement: Statement) -> bool:
        """Follow a statement that opens, continues or closes a block; False for any other."""
        blocks, rest = self._blocks, Statement(statement.line, statement.code[len(word) :])
        if word == "if":
            blocks.append(_Flow.DONE if self._skipping() else self._test(rest))
        elif word in _BLOCKS:
            blocks.append(_Flow.UNSURE)
        elif word in ("else", "elseif") and blocks:
            if blocks[-1] is _Flow.WAITS:
                blocks[-1] = _Flow.RUNS if word == "else" else self._test(rest)
            elif blocks[-1] is _Flow.RUNS:
                blocks[-1] = _Flow.DONE
        elif word in _ENDS:
            del blocks[-1:]
        elif word not in ("case", "otherwise", "catch", "break", "continue") or not blocks:
            return False
        limits.check(len(blocks), limits.MAX_NESTING, "blocks inside one another")
        assignments = len(_EQUALS.findall(rest.code))
        if assignments > word.endswith("for") or (word == "else" and rest.code):
            raise self._refusal(statement.line, f"put what follows {word} on a line of its own")
        if word.endswith("for") and (counter := re.search(NAME, rest.code)):
            self._workspace.unknown[counter[0]] = statement.line
        return True

    def _test(self, condition: Statement) -> _Flow:
        try:
            value = Expression(condition.code, condition.line, self._workspace).value()
            return _Flow.RUNS if value.size and values.truth(value).all() else _Flow.WAITS
        except NotUnderstoodError:
            return _Flow.UNSURE

    def _execute(self, word: str, statement: Statement) -> None:
        code, line = statement.code, statement.line
        if equals := _EQUALS.search(code):
            left, right = code[: equals.start()].strip(), code[equals.end() :]
            if left.startswith("["):
                self._assign_several(re.findall(f"{NAME}|~", left), right.strip(), line)
            elif target := _TARGET.fullmatch(left):
                right_line = line + count_lines(code, 0, equals.end())
                self._assign(target[1], target[2], Statement(right_line, right), line)
            else:
                raise self._refusal(line, "this is not an assignment to a variable")
        elif word == "define_constants":
            for function, (names, _) in _INDEX_FUNCTIONS.items():
                self._assign_several(names.split(), function, line)
        elif not (word in _HARMLESS_COMMANDS or self._only_shows(code)):
            raise self._refusal(line, "only assignments are applied, and no program is run")

    def _only_shows(self, code: str) -> bool:
        return code in self._workspace.variables or f"{code}." == self._prefix

    def _assign_several(self, names: list[str], function: str, line: int) -> None:
        _, numbers = _INDEX_FUNCTIONS.get(function.removesuffix("()"), ("", ()))
        for place, name in enumerate(names):
            if place < len(numbers) and _Flow.UNSURE not in self._blocks:
                self._set(name, values.matrix(numbers[place]))
            else:
                self._give_up(name, line, "this function is not supported", noted=False)

    def _assign(self, name: str, subscripts: str, right: Statement, line: int) -> None:
        code, whole = right.code.strip(), not subscripts
        if whole and f"{name}." == self._prefix and code in ("struct", "struct()", "[]"):
            return
        toggle = _TOGGLE.fullmatch(code)
        if toggle and whole and f"{name}." == self._prefix and _Flow.UNSURE not in self._blocks:
            on = self._source.texts[int(toggle[1])].lower() == "on"
            self._set(self._prefix + DC_LINES_ON, values.matrix(float(on)))
            return
        if name == f"{self._prefix}bus_name":
            found = _TEXT.findall(code) if whole and code.startswith(("{", "[")) else []
            self._bus_names = [self._source.texts[int(index)] for index in found]
            return
        expression = Expression(right.code, right.line, self._workspace)
        try:
            if _Flow.UNSURE in self._blocks:
                raise NotUnderstoodError("it is inside a loop, or a condition that is not known")
            if whole:
                self._set(name, expression.value())
                self._row_lines[name] = expression.row_lines
                return
            target = Expression(name, line, self._workspace).value()
            chosen = Expression(subscripts, line, self._workspace).subscripts_of(target)
            if code == "[]":
                self._set(name, values.without_part(target, chosen))
            else:
                self._set(name, values.with_part(target, chosen, expression.value()))
        except NotUnderstoodError as error:
            if code == "[]" or not self._blank_unused_columns(name, subscripts, line):
                is_text = code.startswith(("{", '"'))
                self._give_up(name, expression.line, str(error), noted=not is_text)

    def _set(self, name: str, value: Matrix) -> None:
        self._workspace.variables[name] = self._workspace.spend(value)
        self._workspace.unknown.pop(name, None)
        if name == f"{self._prefix}bus":  # refuse now, before the larger tables are read
            limits.check_buses(len(value), self._max_buses)

    def _blank_unused_columns(self, name: str, subscripts: str, line: int) -> bool:
        """Pass over an assignment to columns that a power flow does not read, such as limits."""
        headings = COLUMNS.get(name.removeprefix(self._prefix), ())
        last = re.search(r",\s*+(\[[^\[\]]*+\]|\w++)\s*+\)\Z", subscripts)
        if not headings or not last or name not in self._workspace.variables:
            return False
        try:
            chosen = Expression(last[1], line, self._workspace).value()
            columns = values.places(chosen, 0, may_grow=True)
            if any(headings[column] for column in columns[columns < len(headings)]):
                return False
            table = self._workspace.variables[name]
            self._set(name, values.with_part(table, [None, chosen], values.matrix(np.nan)))
        except NotUnderstoodError:
            return False
        self._passed_over.append(line)
        return True

    def _give_up(self, name: str, line: int, why: str, noted: bool) -> None:
        needed = [f"{self._prefix}{field}." for field in FIELDS if "." not in field]
        if any(each.startswith(f"{name}.") or name.startswith(each) for each in needed):
            raise self._refusal(line, why)
        self._workspace.unknown[name] = line
        if noted:
            self._passed_over.append(line)

    def _refusal(self, line: int, why: str) -> FileError:
        written = " ".join(self._text.split("\n", line)[line - 1][:200].split())
        shown = written if len(written) <= 70 else f"{written[:70]}…"
        return FileError(f"Line {line} ({shown}) is not understood: {why}.")
