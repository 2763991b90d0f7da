"""Frames as they arrive: the monitor that diagnoses them, and where they come from."""

from flier.stream.monitor import Disturbance, Finding, Monitor
from flier.stream.sources import open_source
from flier.stream.watch import Watch

__all__ = ["Disturbance", "Finding", "Monitor", "Watch", "open_source"]
