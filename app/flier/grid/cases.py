"""The networks that ship with FLiER. scripts/make_cases.py writes their files."""

import json
from dataclasses import replace
from functools import cache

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
    "polish2383": "Polish 2383",
}


@cache
def bundled(name: str) -> Grid:
    """The solved grid for a key of `BUNDLED`, with its map and PMU presets."""
    stored = json.loads((bundled_folder("cases") / f"{name}.json").read_bytes())
    tables = {table: np.array(stored[table], float) for table in ("bus", "gen", "branch")}
    case = CaseTables(stored["base_mva"], tables, stored["bus_names"], notes=[stored["credit"]])
    grid = to_grid(case, BUNDLED[name], f"MATPOWER's {stored['source']}")
    buses = replace(grid.buses, xy=np.array(stored["xy"], float))
    presets = {preset: tuple(numbers) for preset, numbers in stored["presets"].items()}
    return solve_from_any_start(replace(grid, buses=buses, presets=presets))
