"""MATPOWER case files (.m)."""

import re

import numpy as np

from flier.errors import FileError
from flier.grid.formats.case_tables import CaseTables


def read_tables(text: str) -> CaseTables:
    text = re.sub(r"%.*", "", text)
    base = re.search(r"mpc.baseMVA\s*=\s*([\d.]+)", text)
    if not base or re.search(r"mpc\.\w+\(", text):
        raise FileError("This is not a plain MATPOWER case.")
    tables = {
        name: np.loadtxt(body.replace(";", "").splitlines(), ndmin=2)
        for name, body in re.findall(r"mpc\.(bus|gen|branch)\s*=\s*\[([^\]]*)\]", text)
    }
    names = re.search(r"mpc\.bus_name\s*=\s*\{([^}]*)\}", text)
    return CaseTables(float(base[1]), tables, re.findall("'(.*)'", names[1]) if names else ())
