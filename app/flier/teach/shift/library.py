"""The scenarios that ship with FLiER."""

from functools import cache

from flier.resources import bundled_folder
from flier.teach.lessons.phrases import unknown
from flier.teach.shift.reading import read_scenario
from flier.teach.shift.scenario import ShiftScenario


@cache
def bundled_scenarios() -> dict[str, ShiftScenario]:
    """In order, by name: that of the file, without its number."""
    paths = sorted(bundled_folder("scenarios").glob("*.toml"))
    return {p.stem.partition("-")[2]: read_scenario(p.read_bytes(), p.name) for p in paths}


def bundled_scenario(name: str) -> ShiftScenario:
    if name not in bundled_scenarios():
        raise unknown(name[:60], "a bundled scenario", list(bundled_scenarios()))
    return bundled_scenarios()[name]
