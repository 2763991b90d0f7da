"""Small pieces that make every page's controls look and behave alike."""

from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import html

from flier.grid.models import MODELS
from flier.text import to_csv
from flier.web.address import Edit, on_click


def icon(name: str) -> Any:
    """A file of assets/icons/, in the colour and size of the text round it."""
    style = {"maskImage": f"url(/assets/icons/{name}.svg)"}
    hidden: dict[str, Any] = {"aria-hidden": "true"}
    return html.Span(className="icon", style=style, **hidden)


def helped(text: str) -> dict[str, Any]:
    """Attributes that give any element a tooltip, on hover and on keyboard focus."""
    return {"data-help": text}


def named(label: str) -> dict[str, Any]:
    """Attributes that give a control without a visible label its accessible name."""
    return {"aria-label": label}


def with_help(control: Any, text: str) -> Any:
    """A control with a tooltip, for components that take no attributes of their own."""
    return html.Div(control, **helped(text))


def field(label: str, control: Any, help_text: str, aside: Any = None) -> Any:
    """A labelled control with help. `aside` goes at the right of the label, as for a value."""
    title = html.Div([html.Span(label), aside], className="field-label")
    group: dict[str, Any] = {"role": "group", "aria-label": label}
    return html.Div([title, control], className="field", **group, **helped(help_text))


def section(title: str, *children: Any, step: int | None = None, aside: Any = None) -> Any:
    """A titled block of a side panel."""
    number = None if step is None else html.Span(step, className="step")
    heading = html.Div([html.H2([number, title]), aside], className="section-title")
    return html.Section([heading, *children], className="section")


def button(
    label: str,
    help_text: str,
    edit: Edit = (),
    *,
    symbol: str | None = None,
    primary: bool = False,
    tap: dict[str, Any] | None = None,
    **props: Any,
) -> Any:
    """A button that applies an edit, sends a tap, or (with an `id`) counts `n_clicks`."""
    return html.Button(
        [icon(symbol) if symbol else None, label],
        className="button primary" if primary else "button",
        **helped(help_text),
        **on_click(edit, tap),
        **props,
    )


def icon_button(symbol: str, help_text: str, edit: Edit = (), **props: Any) -> Any:
    attributes = named(help_text) | helped(help_text) | on_click(edit)
    return html.Button(icon(symbol), className="button quiet", **attributes, **props)


def choice(control_id: str, options: dict[str, str], value: str | None = None) -> Any:
    """A row of a few exclusive options, given as value: label."""
    data = [{"value": key, "label": label} for key, label in options.items()]
    return dmc.SegmentedControl(
        id=control_id, data=data, value=value or data[0]["value"], size="xs", fullWidth=True
    )


def model_choice(control_id: str) -> Any:
    help_text = "\n".join(f"{name.capitalize()}: {text}." for name, text in MODELS.items())
    options = choice(control_id, {"field": "Field model", "paper": "Paper's model"}, "paper")
    group: dict[str, Any] = {"role": "group", "aria-label": "Model"}
    return html.Div(options, **group, **helped(help_text))


def csv_download(rows: Iterable[Iterable[object]], filename: str) -> dict[str, str]:
    """The `data` of a `dcc.Download`."""
    return text_download(to_csv(rows), filename)


def text_download(text: str, filename: str) -> dict[str, str]:
    # Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark.
    mark = "" if text.isascii() else "\ufeff"
    return {"content": mark + text, "filename": filename, "type": "text/csv"}
