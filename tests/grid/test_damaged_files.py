"""A damaged file gives a usable grid or a FlierError. FLIER_DAMAGE_TRIALS runs more trials."""

import json
import os
import random
import re

import numpy as np
import pandapower as pp
import pytest

from flier import FlierError
from flier.archive import pack
from flier.grid.loading import read_network
from tests.grid import cgmes_writer
from tests.grid.references import SAMPLES
from tests.grid.test_matpower_binary import CASE, saved
from tests.grid.test_psse import double_busbar, triangle_as_rawx, with_devices, works

TRIALS = int(os.environ.get("FLIER_DAMAGE_TRIALS", "200"))
WORDS = [
    *b'0 -1 1e308 -1e308 1e-320 NaN Inf 1e999 99999999999999999999 0.5 null true [] {} "" \' ( ) '
    b"[ ] { } ; , : = % ... end if for mpc mpc.bus -999 \\ \xff \x00 \xc2\xb2 \xd9\xa3".split(),
    b"\n",
    b"",
]
CELLS = [
    None,
    0,
    -1,
    0.5,
    1e308,
    1e-320,
    10**400,
    "",
    "x",
    "b",
    "\ud800",
    True,
    [],
    [1],
    {},
    {"a": 1},
]


def damaged_bytes(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([1, 1, 4, 60])
        tokens = [each.span() for each in re.finditer(rb"[\w.]+", data)] or [(0, 0)]
        left, right = rng.choice(tokens)
        data = rng.choice(
            [
                data[:start] + data[stop:],
                data[:stop] + data[start:],
                data[:start] + rng.randbytes(stop - start) + data[stop:],
                data[:start] + bytes([rng.choice([0, 1, 2, 14, 15, 255])]) + data[start + 1 :],
                data[:start] + rng.choice(WORDS) + data[start:],
                data[:start] if rng.random() < 0.3 else data,
                *[data[:left] + rng.choice(WORDS) + data[right:]] * 3,
            ]
        )
    return data


def damaged_value(value, rng):
    """Still valid JSON, with one part, usually a single cell, replaced or missing."""
    if isinstance(value, str) and value.startswith("{") and rng.random() < 0.97:
        return json.dumps(damaged_value(json.loads(value), rng))
    if not isinstance(value, dict | list) or not value or rng.random() < 0.03:
        return rng.choice(CELLS)
    value = value.copy()
    keys = list(value) if isinstance(value, dict) else range(len(value))
    key = rng.choice([*keys, *[each for each in keys if each in ("_object", "data")] * 10])
    if rng.random() < 0.03:
        del value[key]
    else:
        value[key] = damaged_value(value[key], rng)
    return value


def check(damage, trials=TRIALS):
    read = 0
    for seed in range(trials):
        data = damage(random.Random(seed))
        try:
            grid = read_network(data, "damaged")
        except FlierError as error:
            assert 10 < len(str(error).encode()) < 1000, seed
        except Exception as error:
            pytest.fail(f"Seed {seed} raises {error!r}.")
        else:
            assert np.isfinite(grid.buses.voltage).all(), seed
            read += 1
    assert 0 < read < trials


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_text_files(path):
    data = path.read_bytes()
    check(lambda rng: damaged_bytes(data, rng), TRIALS // (16 if path.suffix == ".uct" else 1))


@pytest.mark.parametrize(
    "text",
    [with_devices(works(30)).text(), with_devices(double_busbar()).text(), triangle_as_rawx()],
    ids=["version 30", "version 35", "rawx"],
)
def test_psse_files(text):
    check(lambda rng: damaged_bytes(text.encode(), rng), TRIALS // 3)


def test_rawx_tables():
    check(
        lambda rng: json.dumps(damaged_value(json.loads(triangle_as_rawx()), rng)).encode(),
        TRIALS // 3,
    )


def test_cgmes_files():
    def damage(rng):
        files = cgmes_writer.model()
        name, data = files.pop(rng.randrange(2))
        left, right = rng.choice([m.span() for m in re.finditer(rb"(?<=>)[\w.-]+|#_\w+", data)])
        return pack([*files, (name, data[:left] + rng.choice(WORDS[:12]) + data[right:])])

    check(damage, TRIALS // 50)


@pytest.mark.parametrize("compressed", [False, True])
def test_mat_files(two_islands, compressed):
    case = CASE | {"bus_name": two_islands.buses.name[:, None]}
    # The header holds the date, which would change what a seed does.
    data = b"MATLAB 5.0".ljust(116) + saved({"mpc": case}, do_compression=compressed)[116:]
    check(lambda rng: damaged_bytes(data, rng))


def test_pandapower_tables(yard):
    net = json.loads(pp.to_json(yard))["_object"]
    net = {name: net[name] for name in ["sn_mva", *pp.toolbox.pp_elements()] if name in net}
    net = {name: net[name] for name in sorted(net) if name == "sn_mva" or len(yard[name])}
    check(lambda rng: json.dumps(damaged_value(net, rng)).encode())


def test_old_pandapower_tables():
    net = json.loads((SAMPLES / "pandapower_1_4.json").read_bytes())
    check(lambda rng: json.dumps(damaged_value(net, rng)).encode())
