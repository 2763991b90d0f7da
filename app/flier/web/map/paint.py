"""What a page wants on the map. Buses go by number, and branches by position in the table.

Paint is sparse: whatever it does not name is drawn plain. assets/map.js applies it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from flier.web.address import Edit
from flier.web.map.scales import SUSPICION
from flier.web.map.scales import scale_colour as scale_colour  # its released home

Tone: TypeAlias = Literal["rank", "truth", "suspect", "accent", "plain"]
Glyph: TypeAlias = Literal[
    "pmu", "observed", "generator", "load", "transformer", "line", "open", "flow", "level",
    "halo", "glow", "dark", "swatch", "scale", "note",
]  # fmt: skip


@dataclass(frozen=True)
class Pin:
    """A flag of constant size on one bus or one branch, legible at any zoom."""

    text: str
    tone: Tone = "plain"
    bus: int | None = None
    branch: int | None = None


@dataclass(frozen=True)
class Key:
    """An entry of the legend. `line` and `swatch` take one colour; `scale` takes several."""

    glyph: Glyph
    text: str
    colours: Sequence[str] = ()
    ends: tuple[str, str] = ("", "")  # words for a scale's two ends
    size: float = 0  # a `level`'s height, 0 to 1


TRANSFORMER_KEY = Key("transformer", "transformer")
PMU_KEYS = (
    Key("pmu", "PMU"),
    Key("observed", "observed"),
    Key("generator", "generator"),
    Key("load", "load"),
    TRANSFORMER_KEY,
)


@dataclass(frozen=True)
class Paint:
    case: str  # "" for none. The browser fetches the elements when `case` or `given` changes
    given: Sequence[str] = ()
    pmus: Sequence[int] = ()
    observed: Sequence[int] = ()
    strength: Mapping[int, float] = field(default_factory=dict)  # branch: 0 to 1, colour and width
    faint: Sequence[int] = ()  # branches with a strength that are to stay in the background
    halos: Mapping[int, float] = field(default_factory=dict)  # bus: 0 to 1
    scale: Sequence[str] = SUSPICION  # the colours of `strength` and `halos`
    glowing: Sequence[int] = ()  # branches beyond their ratings
    glowing_buses: Sequence[int] = ()  # buses beyond their limits
    ringed: Sequence[int] = ()  # buses with a green halo, which stands for no score
    opened: Sequence[int] = ()  # branches drawn dashed, besides those out of service
    dark: Sequence[int] = ()  # de-energised buses, besides those of the network itself
    selected_buses: Sequence[int] = ()
    selected_branches: Sequence[int] = ()
    pins: Sequence[Pin] = ()
    bus_colours: Mapping[int, str] = field(default_factory=dict)  # "#rrggbb"
    branch_colours: Mapping[int, str] = field(default_factory=dict)
    shade_pmus: bool = False  # `bus_colours` also fill the PMUs, which keep a blue frame
    soft: bool = False  # `bus_colours` are pale and `strength` is slim, for a map full of both
    flows: Mapping[int, float] = field(default_factory=dict)  # branch: -1 to 1, arrow and width
    by_level: bool = False  # darker and wider with the voltage level, and with the buses' names
    bus_labels: Mapping[int, str] = field(default_factory=dict)  # small text under the bus
    bus_tips: Mapping[int, str] = field(default_factory=dict)  # lines added to the tooltip
    branch_tips: Mapping[int, str] = field(default_factory=dict)
    branch_bounds: Sequence[float | None] = ()  # τ of every branch, for those that have no tip
    legend: Sequence[Key] = PMU_KEYS
    layers: Sequence[tuple[str, str]] = ()  # values of `layer=` to offer, with their titles
    layer: str = ""
    focus: Sequence[int] = ()  # the buses that the map's "zoom to" button frames
    reveal: int | None = None  # a bus to bring into view, whenever this value changes
    # What clicks do to the address. "{bus}", "{branch}" and "{event}" (the branch's outage) are
    # filled in. Every click also reaches the page's `tap` store.
    bus_click: Edit = ()
    bus_right_click: Edit = ()
    branch_click: Edit = ()
    branch_right_click: Edit = ()
    model: str = "paper"  # under which the standing changes are made

    def to_json(self) -> dict[str, Any]:
        beyond_pmus = set(self.observed) - set(self.pmus)
        legend = [key for key in self.legend if key.glyph != "observed" or beyond_pmus]
        model = self.model if self.given else "paper"  # so that a switch redraws nothing
        shown = vars(self) | {"legend": legend, "model": model}
        return {name: _plain(value) for name, value in shown.items()}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, Pin | Key):
        return {name: _plain(item) for name, item in vars(value).items()}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(item) for item in value]
    return value
