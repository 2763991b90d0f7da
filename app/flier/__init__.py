"""FLiER: find what just changed in a power grid from a few phasor measurement units."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flier.errors import FlierError

if TYPE_CHECKING:
    from flier.detect.detector import Detector
    from flier.detect.diagnosis import Candidate, Diagnosis
    from flier.events import Event, list_events
    from flier.grid.export import export_network
    from flier.grid.loading import load
    from flier.grid.network import Grid
    from flier.sensing.readings import Readings
    from flier.sensing.recordings import read_readings
    from flier.sensing.simulator import simulate

__all__ = [
    "Candidate",
    "Detector",
    "Diagnosis",
    "Event",
    "FlierError",
    "Grid",
    "Readings",
    "export_network",
    "list_events",
    "load",
    "read_readings",
    "simulate",
]

# Imported on first use, so that `flier --help` need not wait for SciPy.
_HOMES = {
    "Candidate": "detect.diagnosis",
    "Detector": "detect.detector",
    "Diagnosis": "detect.diagnosis",
    "Event": "events",
    "Grid": "grid.network",
    "Readings": "sensing.readings",
    "export_network": "grid.export",
    "list_events": "events",
    "load": "grid.loading",
    "read_readings": "sensing.recordings",
    "simulate": "sensing.simulator",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flier' has no attribute '{name}'")
    return getattr(import_module(f"flier.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
