"""The ids of Placement's components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("placement")


class Id(StrEnum):
    MODEL = "placement-model"
    COVERAGE = "placement-coverage"
    PMUS = "placement-pmus"
    PMU_ENTRY = "placement-pmu-entry"
    PRESETS = "placement-presets"
    NOISE = "placement-noise"
    NOISE_READOUT = "placement-noise-readout"
    KINDS = "placement-kinds"
    COUNT = "placement-count"
    FIXED = "placement-fixed"
    EXCLUDE = "placement-exclude"
    PLACE = "placement-place"
    OBSERVE = "placement-observe"
    CLICK = "placement-click"
    SHADE = "placement-shade"
    HEADLINE = "placement-headline"
    SIMULATE = "placement-simulate"
    SIMULATED = "placement-simulated"
    SPOTS = "placement-spots"
    NEXT = "placement-next"
    LOSSES = "placement-losses"
    CURVE = "placement-curve"
    TABLE = "placement-table"
    NAME = "placement-name"
    PIN = "placement-pin"
    SPREAD = "placement-draw"
    IMPORT = "placement-import"
    EXPORT = "placement-export"
    DOWNLOAD = "placement-download"
