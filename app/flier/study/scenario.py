"""A scenario: the one value that the address bar, the command line and the lessons share."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any
from urllib.parse import parse_qs, urlencode

from flier.detect.options import DEFAULT_KEEP, DEFAULT_METHOD, check_options
from flier.errors import OptionError
from flier.events import DEFAULT_KINDS, FIELD_KINDS, parse_kinds, split_ids
from flier.sensing.noise import parse_noise
from flier.sensing.simulator import check_seed

MOST_GIVEN = 50
_LONGEST_QUERY = 100_000
_REPEATED = ("given", "noise")
_NUMBERS: dict[str, type] = {"seed": int, "keep": int, "slack": float}
_SWITCH = {"on": True, "1": True, "true": True, "off": False, "0": False, "false": False}


@dataclass(frozen=True)
class Scenario:
    """Fields are named as the options are. What needs the network is checked when it is run."""

    case: str = "ieee57"
    pmus: str = ""  # "4,13,34", "all" or a preset; a list of buses is turned into such text
    event: str = "none"
    given: tuple[str, ...] = ()
    noise: tuple[str, ...] = ()
    seed: int = 0
    method: str = DEFAULT_METHOD
    loss: str = "l2"
    kinds: tuple[str, ...] = DEFAULT_KINDS  # left alone, it follows the model
    reference: str | None = None
    keep: int = DEFAULT_KEEP
    slack: float = 0.0
    filter: bool = True
    without: str = ""  # buses and terminals whose readings are left out
    model: str = "paper"

    def __post_init__(self) -> None:
        usual = self.kinds is DEFAULT_KINDS or self.kinds is FIELD_KINDS
        stated: dict[str, Any] = {**self.detector_options, "kinds": None if usual else self.kinds}
        options = check_options(**stated)
        given = (self.given,) if isinstance(self.given, str) else tuple(self.given)
        if len(given) > MOST_GIVEN:
            raise OptionError(f"At most {MOST_GIVEN} changes can be standing, not {len(given)}.")
        tidy = {
            "pmus": _bus_text(self.pmus),
            "without": _bus_text(self.without),
            "event": _one_id(str(self.event).strip() or "none"),
            "given": tuple(map(_one_id, given)),
            "noise": parse_noise(self.noise).specs,
            "seed": check_seed(self.seed),
            "kinds": options.kinds,
            "loss": options.loss.spec,
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    @property
    def detector_options(self) -> dict[str, Any]:
        """Keyword arguments for `Detector`."""
        names = ("model", "kinds", "method", "loss", "reference", "keep", "slack", "filter")
        return {name: getattr(self, name) for name in names}

    @classmethod
    def from_query(cls, query: str) -> "Scenario":
        """Read an address's query. Keys that are not fields belong to a page, and are ignored."""
        if len(query) > _LONGEST_QUERY:
            raise OptionError(f"The link is longer than {_LONGEST_QUERY:,} characters.")
        found = parse_qs(query.removeprefix("?"), keep_blank_values=True)
        if "margin" in found:
            found["slack"] = found["margin"]
        names = [field.name for field in fields(cls) if field.name in found]
        return cls(**{name: _from_text(name, found[name]) for name in names})

    def to_query(self) -> str:
        """The query without its "?". It names the case, and every field not at its default."""
        pairs: list[tuple[str, object]] = []
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            usual = parse_kinds(None, self.model) if name == "kinds" else field.default
            if value == usual and name != "case":
                continue
            if name in _REPEATED:
                pairs += [(name, item) for item in value]
            elif name == "kinds":
                pairs.append((name, ",".join(value)))
            else:
                pairs.append((name, "off" if value is False else value))
        return urlencode(pairs, safe=":,")


def _one_id(text: str) -> str:
    """A pair with its plus sign, which an address turns into a space."""
    ids = split_ids(text) if isinstance(text, str) else ()
    return "+".join(ids) if len(ids) > 1 else text


def _bus_text(buses: str | Iterable[int]) -> str:
    return buses.strip() if isinstance(buses, str) else ",".join(map(str, sorted(set(buses))))


def _from_text(name: str, values: list[str]) -> Any:
    text = values[-1].strip()
    if name in _REPEATED:
        return tuple(value for value in values if value)
    if name == "filter":
        if text.lower() not in _SWITCH:
            raise OptionError(f"filter must be on or off, not '{text}'.")
        return _SWITCH[text.lower()]
    if name in _NUMBERS:
        try:
            return _NUMBERS[name](text)
        except ValueError as error:
            kind = "a whole number" if _NUMBERS[name] is int else "a number"
            raise OptionError(f"{name} must be {kind}, not '{text[:40]}'.") from error
    return (text or None) if name == "reference" else text
