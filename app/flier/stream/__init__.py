"""Frames as they arrive: the monitor that diagnoses them, and where they come from."""

from flier.stream.monitor import Disturbance, Finding, Monitor

__all__ = ["Disturbance", "Finding", "Monitor"]
