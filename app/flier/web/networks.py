"""The networks that an address may name: a bundled case or `upload:KEY`, never a server's path."""

from collections.abc import Sequence

import numpy as np

from flier import archive
from flier.cache import Cache
from flier.errors import OptionError
from flier.grid.cases import BUNDLED, bundled
from flier.grid.loading import read_network
from flier.grid.network import Grid
from flier.sensing.sensors import observe, pmu_sites
from flier.study.scenario import Scenario
from flier.text import is_bus_number
from flier.web.address import query_value, query_values
from flier.web.effort import LimitedWorkbench, check_substations
from flier.web.store import load_upload, save_upload
from flier.web.uploads import UPLOAD
from flier.wording import listed

MAX_BUSES = 10_000  # the most that a browser can still draw
REBALANCED = " (rebalanced)"  # ends the stored name of an upload that is to be read so
_uploads: Cache[str, Grid] = Cache(8)


def _read(data: bytes, filename: str) -> Grid:
    grid = read_network(data, filename, MAX_BUSES, rebalance=filename.endswith(REBALANCED))
    check_substations(grid)
    return grid


def load_case(case: object) -> Grid:
    if isinstance(case, str) and case in BUNDLED:
        return bundled(case)
    if isinstance(case, str) and case.startswith(UPLOAD):
        key = case.removeprefix(UPLOAD)
        return _uploads.get_or_make(key, lambda: _read(*load_upload(key)))
    raise OptionError(
        f"There is no network called '{case}'. Choose {listed(BUNDLED, 'or')}, or upload a file."
    )


workbench = LimitedWorkbench(load_case)


def network(case: str, given: Sequence[str] = (), model: str = "paper") -> Grid:
    """A case after its standing changes."""
    return workbench.grid(case, tuple(given), model)


def network_in(query: object, own_pmus: bool) -> Scenario:
    """The address's network, with its PMUs or with none."""
    case, given = query_value(query, "case", Scenario.case), tuple(query_values(query, "given"))
    return Scenario(case, query_value(query, "pmus") if own_pmus else "", given=given)


def bus_in(grid: Grid, query: object) -> int | None:
    """The bus that the address selects, if the network has it."""
    text = query_value(query, "bus")
    if is_bus_number(text) and grid.has_bus(int(text)):
        return grid.number(grid.position(int(text)))
    return None


def known_buses(grid: Grid, buses: str) -> str:
    words = [word.strip() for word in buses.split(",")]
    return ",".join(w for w in words if is_bus_number(w) and grid.has_bus(int(w)))


def add_upload(data: bytes, filename: str) -> str:
    """Keep a network file if it can be read, and return its name in addresses."""
    grid = _read(data, filename)
    key = save_upload(data, filename)
    _uploads.put(key, grid)
    return UPLOAD + key


def as_one_file(files: Sequence[archive.File]) -> archive.File:
    """An address names one stored file, so several become a zip."""
    if len(files) == 1:
        return files[0]
    return f"{min(name for name, _ in files)} and {len(files) - 1:,} more", archive.pack(files)


def first_pmus(grid: Grid) -> str:
    """The `pmus` of an address that opens this network."""
    return ",".join(map(str, _first_placement(grid)))


def _first_placement(grid: Grid) -> Sequence[int]:
    """PMUs to start from: a preset, or else well-connected buses that observe different parts."""
    for name in ("sparse", "paper"):
        if name in grid.presets:
            return grid.presets[name]
    branches, n = grid.branches, len(grid.buses)
    degree = np.bincount(branches.end_bus[branches.live_ends], minlength=n) + 1
    worth = degree * pmu_sites(grid)
    chosen: list[int] = []
    while worth.any() and len(chosen) < np.clip(n // 18, 2, 100):
        chosen.append(grid.number(int(worth.argmax())))
        worth[observe(grid, chosen[-1:]).bus] = 0
    return sorted(chosen)
