"""From a name, a path, an upload or a pandapower net to a solved grid."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from flier.errors import FileError
from flier.grid.cases import BUNDLED, bundled
from flier.grid.formats import (
    case_tables,
    common_data,
    limits,
    matpower_binary,
    matpower_text,
    pandapower_net,
    pandapower_tables,
    summary,
)
from flier.grid.network import Grid
from flier.grid.powerflow import solve_from_any_start
from flier.text import decode, encoding_of

_FORMATS = "MATPOWER (.m or .mat), pandapower JSON or IEEE Common Data Format"
_ADVICE_BY_SIGNATURE = {
    b"PK\x03\x04": "It is a zip archive or a workbook: unpack it, or save the net with to_json.",
    b"\x1f\x8b": "It is compressed: unpack it first.",
    b"\x80": "It looks like a pickle, which could run code: save the net with to_json.",
    b"# Created by Octave": "It is in Octave's own format: save it with the option -v7.",
}


def load(source: str | PathLike[str] | Mapping[str, Any] | Grid) -> Grid:
    """The solved grid for a bundled name, a file's path, a pandapower net or a grid."""
    if isinstance(source, Grid):
        return solve_from_any_start(source)
    if isinstance(source, str) and source.strip().lower() in BUNDLED:
        return bundled(source.strip().lower())
    if isinstance(source, str | PathLike):
        return read_network(_contents(Path(source)), Path(source).name)
    if not isinstance(source, Mapping) or not hasattr(source.get("bus"), "columns"):
        raise FileError(
            f"A network is a name, a path or a pandapower net, not {type(source).__name__}."
        )
    with np.errstate(all="ignore"):
        net = pandapower_tables.Net(source, limits.MAX_BUSES)
        name = str(source.get("name") or "pandapower net")
        return _solved(pandapower_net.to_grid(net, name))


def read_network(data: bytes, filename: str, max_buses: int = limits.MAX_BUSES) -> Grid:
    """The solved grid in a file's bytes. The name is only a title: no file is opened."""
    limits.check_bytes(len(data))
    with np.errstate(all="ignore"):  # each reader checks that what it computed is finite
        return _solved(_unsolved(data, filename, max_buses))


def _solved(grid: Grid) -> Grid:
    return summary.with_voltage_warning(solve_from_any_start(grid))


def _contents(path: Path) -> bytes:
    try:
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(limits.MAX_BYTES + 1)
    except (FileNotFoundError, ValueError):
        raise FileError(
            f"There is no file {path}, and no bundled case of that name ({', '.join(BUNDLED)})."
        ) from None
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from error


def _unsolved(data: bytes, name: str, max_buses: int) -> Grid:
    if matpower_binary.recognises(data):
        case = matpower_binary.read_tables(data)
        return case_tables.to_grid(case, name, "a MATPOWER .mat file", max_buses)
    for signature, advice in _ADVICE_BY_SIGNATURE.items():
        if data.startswith(signature):
            raise FileError(f"{name} cannot be read as a network. {advice}")
    grid = _from_text(decode(data).lstrip("\ufeff").rstrip("\0\x1a"), name, max_buses)
    code_page = encoding_of(data)
    if code_page.startswith("utf") or "".join([*grid.buses.name, *grid.branches.name]).isascii():
        return grid
    note = f"Read the names in code page {code_page}. If they look wrong, save the file as UTF-8."
    return replace(grid, notes=(*grid.notes, note))


def _from_text(text: str, name: str, max_buses: int) -> Grid:
    limits.check(text.count("\n"), limits.MAX_LINES, "lines")
    if pandapower_tables.recognises(text):
        return pandapower_net.to_grid(pandapower_tables.from_json(text, max_buses), name)
    if matpower_text.recognises(text):
        case = matpower_text.read_tables(text, max_buses)
        return case_tables.to_grid(case, name, "a MATPOWER case", max_buses)
    if common_data.recognises(text):
        case = common_data.read_tables(text, max_buses)
        return case_tables.to_grid(case, name, "an IEEE Common Data Format file", max_buses)
    if not text.strip():
        raise FileError(f"{name} is empty.")
    raise FileError(f"{name} is not a network in a known format: {_FORMATS}.")
