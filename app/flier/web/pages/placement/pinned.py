"""Pinned placements. The address holds each as `pin=NAME:BUSES`."""

from collections.abc import Mapping
from itertools import count
from typing import TypeAlias

from flier.errors import LimitError
from flier.grid.network import Grid
from flier.sensing.sensors import parse_buses
from flier.web.address import Edit, put, query_values

Pinned: TypeAlias = Mapping[str, tuple[int, ...]]

MOST_PINNED = 6
LONGEST_NAME = 24
CURRENT = "On the map"


def pinned_in(grid: Grid, query: object) -> Pinned:
    parts = [text.rpartition(":") for text in query_values(query, "pin")]
    _check_count(len(parts))
    pinned: dict[str, tuple[int, ...]] = {}
    for name, _, buses in parts:
        pinned[_unused(name, pinned)] = parse_buses(grid, buses)
    return pinned


def pin(pinned: Pinned, more: Pinned) -> Edit:
    """Pin more. PMUs that are pinned already keep their place, and take the new name if any."""
    kept = dict(pinned)
    for name, pmus in more.items():
        same = next((old for old in kept if kept[old] == pmus), None)
        if same and not name.strip():
            continue
        if same:
            del kept[same]
        kept[_unused(name, kept)] = pmus
    _check_count(len(kept))
    return put(pin=_texts(kept))


def unpin(pinned: Pinned, name: str) -> Edit:
    return put(pin=_texts({other: pmus for other, pmus in pinned.items() if other != name}))


def bus_text(pmus: tuple[int, ...]) -> str:
    return ",".join(map(str, pmus))


def _texts(pinned: Pinned) -> list[str]:
    return [f"{name}:{bus_text(pmus)}" for name, pmus in pinned.items()]


def _check_count(wanted: int) -> None:
    if wanted > MOST_PINNED:
        raise LimitError(f"At most {MOST_PINNED} placements can be pinned, not {wanted}.")


def _unused(name: str, pinned: Pinned) -> str:
    name = "".join(filter(str.isprintable, name)).strip()[:LONGEST_NAME]
    if name and name not in (*pinned, CURRENT):
        return name
    if not name:
        return next(new for n in count(1) if (new := f"Pinned {n}") not in pinned)
    return next(new for n in count(2) if (new := f"{name[: LONGEST_NAME - 4]} ({n})") not in pinned)
