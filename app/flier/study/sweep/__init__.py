"""Sweeps: simulate every event, diagnose it under several setups, and count how well that went."""

from flier.study.progress import Progress
from flier.study.sweep.plan import Study
from flier.study.sweep.results import Results, Skipped
from flier.study.sweep.running import sweep, worth_sharing

__all__ = ["Progress", "Results", "Skipped", "Study", "sweep", "worth_sharing"]
