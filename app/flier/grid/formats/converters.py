"""Running pandapower's converters on users' files. It is imported only here, and only then."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from flier.errors import FileError, FlierError
from flier.grid.formats import limits, pandapower_net
from flier.grid.formats.names import tidy
from flier.grid.formats.pandapower_tables import Net
from flier.grid.network import Grid
from flier.grid.substations import groups

BASE_MVA = 100
_LOGGERS = ("CimParser", "CimConverter", "CreateMeasurements", "UCTEParser", "UCTE2pandapower")


@contextmanager
def converting(contents: Sequence[bytes], suffix: str, what: str) -> Iterator[list[str]]:
    """Paths of private copies: the converters take nothing else. Any failure is the file's."""
    for name in (*_LOGGERS, "cim"):  # what matters is in the grid's notes
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            paths = [Path(folder, f"{place}{suffix}") for place in range(len(contents))]
            for path, data in zip(paths, contents, strict=True):
                path.write_bytes(data)
            yield list(map(str, paths))
    except (FlierError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {tidy(str(error))}"
        raise FileError(
            f"{what} is incomplete or inconsistent: pandapower's converter stops with {cause}"
        ) from error


def to_grid(
    net: Any, name: str, origin: str, notes: list[str], max_buses: int, nodes_a_bus: int = 1
) -> Grid:
    """These formats allow what pandapower does not: no slack, and set points that disagree."""
    gen, switch = net.gen, net.switch
    running = gen.in_service.astype(bool)
    if running.any() and not (net.ext_grid.in_service.any() or gen.slack[running].any()):
        largest = gen.p_mw[running].fillna(0).idxmax()
        gen.loc[largest, "slack"] = True
        notes.append(f"The model names no slack, so bus {gen.bus[largest]} is the slack.")
    closed = switch[(switch.et == "b") & switch.closed.astype(bool)]
    pairs = np.column_stack([net.bus.index.get_indexer(closed[end]) for end in ("bus", "element")])
    group = groups(pairs[(pairs >= 0).all(axis=1)], len(net.bus))
    holders = [(table, table.in_service.astype(bool)) for table in (gen, net.ext_grid)]
    at = [group[net.bus.index.get_indexer(table.bus[on])] for table, on in holders]
    values = np.concatenate([table.vm_pu[on].to_numpy(float) for table, on in holders])
    every = np.concatenate(at)
    mean = np.bincount(every, values, len(group)) / np.bincount(every, minlength=len(group))
    if not np.allclose(mean[every], values, equal_nan=True):
        notes.append("Where generators on one bus disagree on its voltage, their mean holds.")
    for (table, on), place in zip(holders, at, strict=True):
        table.loc[on, "vm_pu"] = mean[place]
    net["sn_mva"] = BASE_MVA
    limits.check_buses(len(np.unique(group)), max_buses)
    return pandapower_net.to_grid(Net(net, nodes_a_bus * max_buses), name, origin, notes)
