"""A detector's settings, checked once."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from flier.detect.losses import Loss, parse_loss
from flier.errors import OptionError
from flier.events import parse_kinds
from flier.grid.models import check_model
from flier.wording import listed

METHODS = {
    "refined": "FLiER, then exact AC on its shortlist",
    "flier": "FLiER, as in the paper",
    "exact": "Brute force: exact AC for every candidate",
    "dc": "DC approximation",
}
DEFAULT_METHOD = "refined"
DEFAULT_KEEP = 3
REFERENCES = ("slack", "free")


@dataclass(frozen=True)
class Options:
    model: str
    kinds: tuple[str, ...]
    method: str
    loss: Loss
    reference: str | None  # None: whatever the readings say
    keep: int
    slack: float  # the filter's margin
    filter: bool
    coarse: bool
    projection: int | None


def check_options(
    *,
    model: str = "paper",
    kinds: str | Iterable[str] | None = None,
    method: str = DEFAULT_METHOD,
    loss: str | Loss = "l2",
    reference: str | None = None,
    keep: int = DEFAULT_KEEP,
    slack: float = 0.0,
    filter: bool = True,
    coarse: bool = False,
    projection: int | None = None,
) -> Options:
    if not isinstance(method, str) or method not in METHODS:
        raise OptionError(f"'{method}' is not a method. Use {listed(METHODS, 'or')}.")
    if reference not in (None, *REFERENCES):
        raise OptionError(f"'{reference}' is not a reference. Use {listed(REFERENCES, 'or')}.")
    if not (isinstance(slack, Real) and 0 <= float(slack) < math.inf):
        raise OptionError(
            f"The filter's margin (slack) must be a number of at least 0, not {slack!r}."
        )
    return Options(
        model=check_model(model),
        kinds=parse_kinds(kinds, model),
        method=method,
        loss=parse_loss(loss),
        reference=reference,
        keep=check_count("keep", keep),
        slack=float(slack),
        filter=bool(filter),
        coarse=bool(coarse),
        projection=None if projection is None else check_count("projection", projection),
    )


def check_count(name: str, value: object) -> int:
    if not isinstance(value, Integral) or int(value) < 1:
        raise OptionError(f"{name} must be a whole number of at least 1, not {value!r}.")
    return int(value)
