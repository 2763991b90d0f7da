"""From a name, a path, an upload or a pandapower net to a solved grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from flier import archive
from flier.errors import DispatchError, FileError, NoSolutionError
from flier.grid import dispatch
from flier.grid.cases import BUNDLED, bundled
from flier.grid.formats import limits, pandapower_net, pandapower_tables, summary
from flier.grid.formats.recognition import unsolved_grid
from flier.grid.network import Grid
from flier.grid.powerflow import solve_from_any_start
from flier.grid.stored import compared_with_stored

_Path: TypeAlias = str | PathLike[str]
HOW_TO_REBALANCE = (
    "To rebalance it, give --rebalance to flier info or flier export, or use Upload in the app."
)


def load(
    source: _Path | Sequence[_Path] | Mapping[str, Any] | Grid, rebalance: bool = False
) -> Grid:
    """The solved grid for a bundled name, a file, a folder, several files or a pandapower net.

    With `rebalance`, the generators first share the load in proportion to their Pmax.
    """
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    if isinstance(source, str) and source.strip().lower() in BUNDLED:
        source = bundled(source.strip().lower())
        if not rebalance:
            return source
    if isinstance(source, Grid):
        return solve_from_any_start(dispatch.rebalanced(source) if rebalance else source)
    paths = [source] if isinstance(source, str | PathLike) else source
    if isinstance(paths, list | tuple) and {isinstance(p, str | PathLike) for p in paths} == {True}:
        files, name = _files([Path(path) for path in paths]), Path(paths[0]).absolute().name
        return _solved(lambda: unsolved_grid(files, name, limits.MAX_BUSES), rebalance)
    if not isinstance(source, Mapping) or not hasattr(source.get("bus"), "columns"):
        raise FileError(
            f"A network is a name, a path or a pandapower net, not {type(source).__name__}."
        )
    net, title = pandapower_tables.Net(source, limits.MAX_BUSES), source.get("name")
    return _solved(lambda: pandapower_net.to_grid(net, str(title or "pandapower net")), rebalance)


def read_network(
    data: bytes, filename: str, max_buses: int = limits.MAX_BUSES, rebalance: bool = False
) -> Grid:
    """The solved grid in a file's bytes. The name is only a title: no file is opened."""
    limits.check_bytes(len(data))
    return _solved(lambda: unsolved_grid([(filename, data)], filename, max_buses), rebalance)


def _solved(read: Callable[[], Grid], rebalance: bool) -> Grid:
    with np.errstate(all="ignore"):  # each reader checks that what it computed is finite
        grid = dispatch.rebalanced(read()) if rebalance else read()
        placeholder = "" if rebalance else dispatch.placeholder_note(grid)
        try:
            solved = solve_from_any_start(grid)
        except NoSolutionError as error:
            if not placeholder:
                raise
            raise DispatchError(
                f"The power flow of {grid.name} has no solution. {placeholder} {HOW_TO_REBALANCE}"
            ) from error
        if placeholder:
            solved = replace(solved, notes=(*solved.notes, f"{placeholder} {HOW_TO_REBALANCE}"))
        return summary.with_voltage_warning(compared_with_stored(solved, grid))


def _files(paths: list[Path]) -> list[archive.File]:
    files: list[archive.File] = []
    size = 0
    for path in paths:
        try:
            inside = sorted(path.iterdir()) if path.is_dir() else None
            found = [p for p in inside or () if p.is_file() and not archive.is_clutter(p.name)]
            limits.check(len(files) + len(found), archive.MAX_ENTRIES, "files")
            for each in [path] if inside is None else found:
                limits.check_bytes(size + each.stat().st_size)
                with each.open("rb") as file:
                    files.append((each.name, file.read(limits.MAX_BYTES + 1 - size)))
                limits.check_bytes(size := size + len(files[-1][1]))
        except (FileNotFoundError, ValueError):
            raise FileError(
                f"There is no file {path}, and no bundled case of that name ({', '.join(BUNDLED)})."
            ) from None
        except OSError as error:
            raise FileError(f"Cannot read {path}: {error.strerror}.") from error
    return files
