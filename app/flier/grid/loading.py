"""From a name, a path, an upload or a pandapower net to a solved grid."""

from os import PathLike
from pathlib import Path
from typing import Any

from flier.errors import FileError
from flier.grid.cases import BUNDLED, bundled
from flier.grid.formats import case_tables, limits, matpower_text
from flier.grid.network import Grid
from flier.grid.powerflow import solve_from_any_start
from flier.text import decode


def load(source: str | PathLike[str] | Grid | Any) -> Grid:
    """The solved grid for a bundled name, a file's path, a pandapower net or a grid."""
    if isinstance(source, Grid):
        return solve_from_any_start(source)
    if isinstance(source, str) and source in BUNDLED:
        return bundled(source)
    try:
        return read_network(Path(source).read_bytes(), Path(source).name)
    except OSError as error:
        raise FileError(f"Cannot read {source}: {error.strerror}.") from error


def read_network(data: bytes, filename: str, max_buses: int = limits.MAX_BUSES) -> Grid:
    """The solved grid in a file's bytes. The name is only a title: no file is opened."""
    case = matpower_text.read_tables(decode(data))
    return solve_from_any_start(case_tables.to_grid(case, filename, "a MATPOWER case", max_buses))
