"""PSS/E RAWX files: JSON, in which each table names its own fields."""

import re
from typing import Any

from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats.names import tidy
from flier.grid.formats.pandapower_tables import as_number, parse_json
from flier.grid.formats.psse_records import TITLES, Case, Section
from flier.wording import listed

_SIGNATURE = re.compile(r'"(?:network|caseid)"\s*+:\s*+\{', re.I)
_SPELLINGS = {"iatransfer": "iatrans", "dgenf": "dgenm", "status": "stat"}
_SETTINGS = ("general", "gauss", "newton", "adjust", "tysl", "solver", "rating")


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{") and _SIGNATURE.search(text, 0, 10_000) is not None


def read_case(text: str, max_buses: int = limits.MAX_BUSES) -> Case:
    network = _lowered(_lowered(parse_json(text, "The file")).get("network"))
    if "caseid" not in network:
        raise FileError("This JSON file is not a whole RAWX case: its network has no caseid.")
    known = [name for name in network if name in (*TITLES, "general")]
    sections = {name: _section(name, network[name]) for name in known}
    if len(sections["caseid"]) != 1:
        raise FileError("The caseid table must hold one record.")
    limits.check_buses(len(sections.get("bus", ())), max_buses)
    for name, section in sections.items():
        limits.check_rows(name, len(section), max_buses)
    others = [
        tidy(name)[:30]
        for name, table in network.items()
        if name not in (*TITLES, *_SETTINGS) and _lowered(table).get("data")
    ]
    notes = [f"Left out the table {listed(others)}: not modelled."] if others else []
    general = sections.pop("general", Section("general"))
    settings = dict(zip(general.fields, general.rows[0], strict=True)) if len(general) else {}
    threshold = as_number(settings.get("thrshz"))
    return Case(
        "a PSS/E RAWX file", sections, notes, threshold if threshold < 1 else Case.tie_below_pu
    )


def _spelled(name: object) -> str:
    word = str(name).strip().lower().replace("-", "_")
    return _SPELLINGS.get(word, word)


def _lowered(value: Any) -> dict[str, Any]:
    return {_spelled(key): each for key, each in value.items()} if isinstance(value, dict) else {}


def _section(name: str, table: Any) -> Section:
    match _lowered(table):
        case {"fields": list(fields), "data": list(rows)}:
            rows = [rows] if rows and not isinstance(rows[0], list) else rows
        case {"fields": list(fields)} as rest if "data" not in rest:
            rows = []
        case _:
            raise FileError(f"The {name} table needs a list of fields and a list of data.")
    for place, row in enumerate(rows):
        if not isinstance(row, list) or len(row) > len(fields):
            raise FileError(f"Record {place + 1} of the {name} table does not match its fields.")
    padded = [row + [None] * (len(fields) - len(row)) for row in rows]
    return Section(name, list(map(_spelled, fields)), padded)
