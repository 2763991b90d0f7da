"""How the app tells the user that something happened or went wrong."""

import logging
import uuid
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import html, set_props

from flier.errors import FlierError
from flier.web.parts.controls import icon

MESSAGES = "messages"
_COLOURS = {"info": "blue", "error": "red"}
_LONGEST = 4000  # characters: enough for a fault in each link of an exercise
_log = logging.getLogger(__name__)


def message_area() -> Any:
    """At the foot of a side panel, clear of the map and the plots under it."""
    return dmc.NotificationContainer(id=MESSAGES, position="bottom-right", limit=3)


def notify(message: Any, title: str = "", kind: Literal["info", "error"] = "info") -> None:
    """Show a passing message, from inside any callback. An error stays until it is closed."""
    note = {
        "id": uuid.uuid4().hex,
        "action": "show",
        "title": _shortened(title),
        "message": _shortened(message) if isinstance(message, str) else message,
        "color": _COLOURS[kind],
        # An error stays, so it keeps off the left panel, whose controls will mend it.
        "position": "bottom-right" if kind == "error" else "bottom-left",
        "autoClose": False if kind == "error" else 12_000,
        "withBorder": True,
        "closeButtonProps": {"aria-label": "Close this message"},
    }
    set_props(MESSAGES, {"sendNotifications": [note]})


def problem(error: FlierError | str, *actions: Any, title: str = "That cannot be done") -> Any:
    """A message that stands where a result would be, with buttons that lead out of it."""
    return html.Div(
        [
            html.H2([icon("triangle-alert"), title]),
            html.P(_shortened(error)),
            html.Div(list(actions), className="button-row") if actions else None,
        ],
        className="problem",
        role="alert",
    )


def _shortened(error: FlierError | str) -> str:
    """A message may quote a value of any length. Its start and end say what is wrong."""
    text = str(error)
    return text if len(text) <= _LONGEST else f"{text[:100]} … {text[-200:]}"


def report_failure(error: Exception) -> None:
    """The last resort for every callback: the page stays as it is, and no traceback leaves."""
    if isinstance(error, FlierError):
        notify(str(error), "That cannot be done", "error")
    else:
        _log.error("A callback failed", exc_info=error)
        notify("The server's log has the cause. Your work is kept.", "FLiER failed", "error")
