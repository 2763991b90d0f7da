"""Changes to the address bar, which holds all of a page's state.

An edit is data. The browser applies it to the address as it stands at that moment
(assets/address.js), so quick clicks add up and need no round trip. Edits join with `+`.
"""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias
from urllib.parse import parse_qsl, urlencode

from dash import Dash, Input, Output

from flier.errors import LimitError
from flier.web.page import Ports

LONGEST_QUERY = 200_000

Value: TypeAlias = str | int | float | Sequence[str] | None
Edit: TypeAlias = tuple[tuple[Any, ...], ...]


def put(**values: Value) -> Edit:
    """Set keys. None removes one, and a list repeats it."""
    return tuple(("put", key, value) for key, value in values.items())


def toggle(key: str, item: str | int) -> Edit:
    """Add an item to a comma-separated list, or take it out. PMU presets are spelt out first."""
    return (("toggle", key, str(item)),)


def count_up(key: str) -> Edit:
    return (("countUp", key),)


def go(href: str) -> Edit:
    """Go to another address of this app: a path with its query, or only `?query`."""
    return (("go", href),)


def in_place() -> Edit:
    """Make the edit that this joins replace the history entry, so that Back skips it."""
    return (("inPlace",),)


def on_click(edit: Edit = (), tap: dict[str, Any] | None = None) -> dict[str, Any]:
    """Attributes for any button: a click applies `edit`, and sends `tap` to the page."""
    wanted = {"data-edit": edit, "data-tap": tap}
    return {name: json.dumps(value) for name, value in wanted.items() if value}


def query_values(query: object, key: str, *, blanks: bool = False) -> list[str]:
    """Every value of one key. `query` comes from the browser, so it may be anything."""
    pairs = _pairs(query) if isinstance(query, str) else []
    return [value for name, value in pairs if name == key and (value or blanks)]


@lru_cache(maxsize=32)
def _pairs(query: str) -> list[tuple[str, str]]:
    if len(query) > LONGEST_QUERY:
        raise LimitError(f"The link is longer than {LONGEST_QUERY:,} characters.")
    # JSON can carry half of a surrogate pair, which could not be written out again.
    return parse_qsl(query.lstrip("?").encode(errors="replace").decode(), keep_blank_values=True)


def query_value(query: object, key: str, default: str = "") -> str:
    return next(reversed(query_values(query, key)), default)


def to_query(**values: Value) -> str:
    """A query with its leading `?`, readable in the address bar."""
    kept = {key: value for key, value in values.items() if value is not None}
    return "?" + urlencode(kept, doseq=True, safe=":,")


def by_model(paper: Any, field: Any, usual: str = "paper") -> dict[str, Any]:
    """A default for `bind` that depends on the address's model, which is `usual` if absent."""
    return {"byModel": {"paper": paper, "field": field}, "model": usual}


def bind(
    app: Dash,
    ports: Ports,
    control: str,
    key: str,
    default: Any = None,
    *,
    prop: str = "value",
    codec: str = "text",
    changing_data: bool = False,
    watch: str | None = None,
) -> None:
    """Keep a control and one key of the address equal, in the browser.

    The codecs are `text`, `number`, `percent`, `flag`, `list` (commas), and any that a script adds
    to `flier.codecs`. The default is shown when the key is absent. Give `changing_data` for a
    select whose options a callback fills. `watch` names a store to follow in place of the query:
    a page with many controls is quicker if that changes only when one of their keys does.
    """
    options = json.dumps(
        {"input": f"{control}.{prop}", "key": key, "fallback": default, "codec": codec}
    )
    app.clientside_callback(
        f"(query, value) => flier.address.sync({options}, value)",
        Output(control, prop),
        Input(watch or ports.query, "data"),
        Input(control, prop),
        *([Input(control, "data")] if changing_data else []),
    )
