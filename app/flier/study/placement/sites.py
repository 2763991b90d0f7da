"""Where PMUs must go, and where they may."""

from dataclasses import dataclass

from flier.arrays import Flags
from flier.errors import OptionError
from flier.grid.network import Grid
from flier.sensing.sensors import Buses, parse_buses, pmu_sites
from flier.wording import counted, listed


@dataclass(frozen=True, eq=False)
class Sites:
    fixed: tuple[int, ...]  # bus numbers
    allowed: Flags  # by position, the fixed ones too

    @classmethod
    def of(cls, grid: Grid, fixed: Buses = (), exclude: Buses = ()) -> "Sites":
        must, must_not = parse_buses(grid, fixed), parse_buses(grid, exclude)
        if both := sorted(set(must) & set(must_not)):
            raise OptionError(f"A bus cannot be both fixed and excluded: {listed(both)}.")
        allowed = pmu_sites(grid).copy()
        if unfit := [bus for bus in must if not allowed[grid.position(bus)]]:
            raise OptionError(f"No PMU can go at a de-energised or internal bus: {listed(unfit)}.")
        allowed[[grid.position(bus) for bus in must_not]] = False
        return cls(must, allowed)

    def check_count(self, count: int) -> None:
        if count < 1:
            raise OptionError(f"Place at least one PMU, not {count}.")
        if count < len(self.fixed):
            raise OptionError(
                f"{len(self.fixed)} buses are fixed, so the count cannot be only {count}."
            )
        if count > self.allowed.sum():
            raise OptionError(
                f"{count:,} PMUs do not fit: {counted(int(self.allowed.sum()), 'bus', 'buses')} "
                "can take one."
            )
