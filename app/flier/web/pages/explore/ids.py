"""The ids of Explore's components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("explore")


class Id(StrEnum):
    LIST_WANTED = "explore-list-wanted"  # a store, set when the search of events gets the focus
    SETTINGS = "explore-settings"  # a store: the part of the query that controls show
    PLACEMENT = "explore-placement"  # a store: what the list of PMUs shows
    COVERAGE = "explore-coverage"
    PMUS = "explore-pmus"
    PMU_ENTRY = "explore-pmu-entry"
    PRESETS = "explore-presets"
    KIND = "explore-kind"
    EVENTS = "explore-events"
    SURPRISE = "explore-surprise"
    EVENT = "explore-event"
    STEP = "explore-step"
    BAD_BUS = "explore-bad-bus"
    BAD_ANGLE = "explore-bad-angle"
    MODEL = "explore-model"
    METHOD = "explore-method"
    LOSS = "explore-loss"
    DELTA = "explore-delta"
    FILTER = "explore-filter"
    KEEP = "explore-keep"
    SLACK = "explore-slack"
    REFERENCE = "explore-reference"
    KINDS = "explore-kinds"
    FIND = "explore-find"
    CLICK = "explore-click"
    RESULTS = "explore-results"
    SUBSTATION = "explore-substation"
    FILTER_PLOT = "explore-filter-plot"
    SHIFT_PLOT = "explore-shift-plot"
    SAVE_RANKING = "explore-save-ranking"
    SAVE_READINGS = "explore-save-readings"
    CLASS_LINK = "explore-class-link"
    DOWNLOAD = "explore-download"


def noise_id(name: str) -> str:
    return f"explore-noise-{name}"
