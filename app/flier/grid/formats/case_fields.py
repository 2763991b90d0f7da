"""MATPOWER's tables, which the .m, .mat, Common Data Format and bundled readers all fill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import FileError
from flier.wording import counted, listed

# The leading columns of each table, and "" for those that a power flow does not use.
COLUMNS = {
    "bus": ("number", "type", "Pd", "Qd", "Gs", "Bs", "", "Vm", "Va", "baseKV"),
    "gen": ("bus", "Pg", "Qg", "", "", "Vg", "", "status"),
    "branch": ("fbus", "tbus", "r", "x", "b", "", "", "", "ratio", "angle", "status"),
    "dcline": (
        "fbus",
        "tbus",
        "status",
        "Pf",
        "",
        "Qf",
        "Qt",
        "Vf",
        "Vt",
        *[""] * 6,
        "loss0",
        "loss1",
    ),
    "switch": ("fbus", "tbus", "", "", "state", "", "status"),  # as PowerModels has it
}
# Limits, by their places. A table may stop short of them, and they may be infinite.
_LIMITS = {"Vmax": 11, "Vmin": 12, "Qmax": 3, "Qmin": 4, "Pmax": 8, "Pmin": 9, "rateA": 5}
_LIMITS |= {"QminF": 11, "QmaxF": 12, "QminT": 13, "QmaxT": 14}
# What pandapower's `to_mpc` adds to each branch, and how `toggle_dcline` marks a case.
BRANCH_EXTRAS = ("branch_g", "branch_r_asym", "branch_x_asym", "branch_g_asym", "branch_b_asym")
BRANCHES_EXPORTED = "internal.branch_is"  # those fields also cover the branches left out
DC_LINES_ON = "userfcn.status.dcline"
UNSUPPORTED = {
    "bus3p": "three-phase parts", "buslink": "three-phase parts", "svc": "static var compensators",
    "tcsc": "controlled series capacitors", "ssc": "static compensators", "vsc": "converters",
}  # fmt: skip
# All that a power flow depends on.
FIELDS = ("baseMVA", *COLUMNS, *BRANCH_EXTRAS, BRANCHES_EXPORTED, DC_LINES_ON)
MOST_PROBLEMS = 5


@dataclass(frozen=True, eq=False)
class CaseTables:
    base_mva: float
    tables: Mapping[str, Floats]  # by the names in FIELDS
    bus_names: Sequence[str] = ()
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)  # of each row in a text file
    notes: Sequence[str] = ()


def from_fields(
    fields: Mapping[str, Floats],
    bus_names: Sequence[str],
    lines: Mapping[str, Sequence[int]] | None = None,
    notes: Sequence[str] = (),
) -> CaseTables:
    """The case in the fields of MATPOWER's `mpc` structure."""
    if missing := [name for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]:
        raise FileError(f"This is not a whole MATPOWER case: it has no {listed(missing)}.")
    if fields["baseMVA"].size != 1:
        raise FileError("baseMVA must be a single number.")
    for name, what in UNSUPPORTED.items():
        if name in fields and fields[name].size:
            raise FileError(f"The case has {what} (the table {name}), which are not modelled.")
    tables = {name: fields[name].astype(float) for name in FIELDS[1:] if name in fields}
    return CaseTables(float(fields["baseMVA"].item()), tables, bus_names, lines or {}, notes)


class CaseTable:
    """Columns by name. What is wrong with any row is added to a shared list of problems."""

    def __init__(self, case: CaseTables, name: str, problems: list[str]) -> None:
        self.name, self._problems, headings = name, problems, COLUMNS[name]
        values = case.tables.get(name, np.empty(0))
        self._values = values if values.size else np.empty((0, len(headings)))
        self._lines = case.lines.get(name, ())
        if self._values.shape[1] < len(headings):
            raise FileError(
                f"The {name} table has {counted(self._values.shape[1], 'column')}, "
                f"and needs at least {len(headings)}."
            )

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, heading: str) -> Floats:
        values = self._values[:, COLUMNS[self.name].index(heading)]
        self.refuse(~np.isfinite(values), f"has no finite value for {heading}")
        return np.where(np.isfinite(values), values, 1.0)

    def limit(self, heading: str, absent: float) -> Floats:
        if _LIMITS[heading] >= self._values.shape[1]:
            return np.full(len(self), absent)
        values = self._values[:, _LIMITS[heading]]
        return np.where(np.isfinite(values), values, absent)

    def positive_limit(self, heading: str) -> Floats:
        """NaN where there is none, which MATPOWER writes as 0."""
        values = self.limit(heading, 0)
        return np.where(values > 0, values, np.nan)

    def phasors(self, real: str, imaginary: str) -> Phasors:
        return self[real] + 1j * self[imaginary]

    def refuse(self, rows: Flags, fault: str, values: Floats | None = None) -> None:
        for row in np.flatnonzero(rows)[: MOST_PROBLEMS + 1]:
            line = f" (line {self._lines[row]})" if len(self._lines) == len(self) else ""
            what = fault if values is None else fault.format(f"{values[row]:.12g}")
            self._problems.append(f"Row {row + 1} of the {self.name} table{line} {what}.")

    def positions(self, heading: str, numbers: Floats) -> Ints:
        wanted, order = self[heading], np.argsort(numbers)
        found: Ints = order[np.searchsorted(numbers[order], wanted).clip(max=len(numbers) - 1)]
        self.refuse(numbers[found] != wanted, "names bus {}, which the bus table lacks", wanted)
        return found
