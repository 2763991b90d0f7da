"""All that the server knows of Dash beyond its documented interface.

tests/web/test_dash_private.py checks each point, and those that the scripts in assets/ rely on.
"""

from dataclasses import dataclass
from typing import Any

import dash

CALLBACK_PATH = "/_dash-update-component"  # assets/connection.js knows it too
SCRIPTS_PATH = "/_dash-component-suites/"


@dataclass(frozen=True)
class Wiring:
    """What one callback reads and writes, each as `id.property`."""

    inputs: list[str]
    state: list[str]
    outputs: list[str]  # one that several callbacks share ends in `@` and a hash
    on_server: bool


def use_react_19() -> None:
    """For dash-mantine-components 3. The public switch is read only when Dash is imported."""
    dash._dash_renderer._set_react_version("19.2.4")


def wirings(app: dash.Dash) -> dict[str, Wiring]:
    """Every callback, under the name that its requests give as their `output`."""
    return {
        output: Wiring(
            inputs=_names(callback["inputs"]) or [],
            state=_names(callback["state"]) or [],
            outputs=[] if callback["no_output"] else output.strip(".").split("..."),
            on_server="callback" in callback,
        )
        for output, callback in app.callback_map.items()
    }


def wiring_of(body: Any, known: dict[str, Wiring]) -> Wiring | None:
    """The callback that a request is for, if it is framed as Dash's renderer would frame it."""
    match body:
        case {"output": str(output), "changedPropIds": list(changed)} if output in known:
            wiring, outputs = known[output], body.get("outputs", [])
        case _:
            return None
    if wiring.outputs and not output.startswith(".."):
        outputs = [outputs]
    fits = (
        wiring.on_server
        and not any(key.startswith("stream") for key in body)
        and _names(body.get("inputs")) == wiring.inputs
        and _names(body.get("state", [])) == wiring.state
        and _names(outputs) == wiring.outputs
        and all(name in wiring.inputs for name in changed)
    )
    return wiring if fits else None


def _names(dependencies: Any) -> list[str] | None:
    if not isinstance(dependencies, list):
        return None
    names = []
    for dependency in dependencies:
        match dependency:
            case {"id": str(component), "property": str(name)}:
                names.append(f"{component}.{name}")
            case _:
                return None
    return names
