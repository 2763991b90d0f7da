"""The ids of the page's components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("studies")


class Id(StrEnum):
    PMUS = "studies-pmus"
    VERSUS = "studies-versus"
    KINDS = "studies-kinds"
    SAMPLE = "studies-sample"
    MODELS = "studies-models"
    METHODS = "studies-methods"
    LOSSES = "studies-losses"
    NOISES = "studies-noises"
    SIGMA = "studies-sigma"
    TRIALS = "studies-trials"
    SEED = "studies-seed"
    OTHER_NOISE = "studies-other-noise"
    CURVE = "studies-curve"
    RANDOM = "studies-random"
    PLAN = "studies-plan"
    REFUSED = "studies-refused"
    RUN = "studies-run"
    POLISH = "studies-polish"
    REPRODUCE = "studies-reproduce"
    WELCOME = "studies-welcome"
    LAST = "studies-last"
    RESUME = "studies-resume"
    TITLE = "studies-title"
    RESULTS = "studies-results"
    SETUP = "studies-setup"
    TABLE = "studies-table"
    FOCUS = "studies-focus"
    MISSES = "studies-misses"
    SKIPPED = "studies-skipped"
    PAPER = "studies-paper"
    SAVE_TABLE = "studies-save-table"
    SAVE_TRIALS = "studies-save-trials"
    SAVE_REPORT = "studies-save-report"
    DOWNLOAD = "studies-download"
