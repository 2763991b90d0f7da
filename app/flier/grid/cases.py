"""The networks that ship with FLiER. scripts/make_cases.py writes their files."""

import json
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from flier.grid.formats.case_tables import CaseTables, to_grid
from flier.grid.network import Grid
from flier.grid.powerflow import solve_from_any_start
from flier.resources import bundled_folder

BUNDLED: dict[str, str] = {
    "ieee14": "IEEE 14",
    "ieee30": "IEEE 30",
    "ieee39": "IEEE 39",
    "ieee57": "IEEE 57",
    "ieee118": "IEEE 118",
    "ieee300": "IEEE 300",
    "rts_gmlc": "RTS-GMLC",
    "activsg200": "ACTIVSg200",
    "polish2383": "Polish 2383",
}
_TABLES = ("bus", "gen", "branch", "dcline", "gencost")


def _stored(name: str) -> Any:
    return json.loads((bundled_folder("cases") / f"{name}.json").read_bytes())


def _tables(stored: Any) -> CaseTables:
    tables = {table: np.array(stored[table], float) for table in _TABLES if table in stored}
    names = stored.get("bus_names", ())
    return CaseTables(stored["base_mva"], tables, names, notes=[stored["credit"]])


def bundled_tables(name: str) -> CaseTables:
    """MATPOWER's whole tables, with what a `Grid` leaves out, such as ramp rates and `gencost`."""
    return _tables(_stored(name))


@cache
def bundled(name: str) -> Grid:
    """The solved grid for a key of `BUNDLED`, with its map and PMU presets."""
    stored = _stored(name)
    grid = to_grid(_tables(stored), BUNDLED[name], f"MATPOWER's {stored['source']}")
    buses = replace(grid.buses, xy=np.array(stored["xy"], float))
    presets = {preset: tuple(numbers) for preset, numbers in stored["presets"].items()}
    return solve_from_any_start(replace(grid, buses=buses, presets=presets))
