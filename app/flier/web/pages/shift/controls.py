"""Buttons and links that several of the page's panels use."""

from typing import Any

from flier.web.address import Edit, in_place, put
from flier.web.parts.controls import button


def doing(label: str, help_text: str, text: str, do: str = "act", **props: Any) -> Any:
    """A button that sends an action. assets/shift.js puts the number beside it in place of {}."""
    if "{}" in text:
        props |= {"data-do": do, "data-text": text}
        return button(label, help_text, **props)
    return button(label, help_text, tap={"do": do, "text": text}, **props)


def pressed(is_on: bool) -> dict[str, Any]:
    return {"aria-pressed": str(is_on).lower()}


def picking(bus: object = None, branch: object = None) -> Edit:
    def value(at: object) -> str | None:
        return None if at is None else str(at)

    return put(bus=value(bus), branch=value(branch)) + in_place()
