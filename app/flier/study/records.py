"""Stored values that say what they are, so that later code reads them as they were written."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

from flier.errors import FileError
from flier.study.scenario import Scenario

Record: TypeAlias = dict[str, Any]

# What each option of a scenario means in a record that does not have it: one that is older than
# the option, or a query of the first release. Add every new option; never change a value.
UNSTATED: Record = {
    "case": "ieee57",
    "pmus": "",
    "event": "none",
    "given": (),
    "noise": (),
    "seed": 0,
    "method": "refined",
    "loss": "l2",
    "kinds": ("line", "radial", "split", "merge", "load", "gen"),
    "reference": None,
    "keep": 3,
    "slack": 0.0,
    "filter": True,
    "without": "",
    "model": "paper",
}


@dataclass(frozen=True)
class Format:
    """One kind of record. `upgrades[0]` takes version 1 to 2, and so on: only ever append."""

    name: str
    upgrades: tuple[Callable[[Record], Record], ...] = ()

    @property
    def version(self) -> int:
        return len(self.upgrades) + 1

    def stamp(self, content: Record) -> Record:
        return content | {"record": self.name, "version": self.version}

    def read(self, stored: Record) -> Record:
        """The content in today's form. The first release stamped nothing: that is version 1."""
        content = dict(stored)
        name, version = content.pop("record", self.name), content.pop("version", 1)
        if name != self.name:
            raise FileError(f"This is a stored {name}, not a {self.name}.")
        if version > self.version:
            raise FileError(f"This {name} was stored by a newer FLiER. Upgrade FLiER to open it.")
        for upgrade in self.upgrades[version - 1 :]:
            content = upgrade(content)
        return content


def scenario_record(scenario: Scenario) -> Record:
    """Every option, where an address leaves out those at today's defaults."""
    return asdict(scenario)


def recorded_scenario(record: Record) -> Scenario:
    options = UNSTATED | record
    return Scenario(**{name: options[name] for name in asdict(Scenario()) if name in options})


def first_release_options(query: str) -> Record:
    """The options that a query of the first release stood for."""
    named = {pair.partition("=")[0] for pair in query.removeprefix("?").split("&")}
    read = scenario_record(Scenario.from_query(query))
    return UNSTATED | {name: value for name, value in read.items() if name in named}
