"""The ids of Learn's components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("learn")


class Id(StrEnum):
    BODY = "learn-body"
    GUIDE = "learn-guide"
    SIDE = "learn-side"
    METERS = "learn-meters"
    CHOOSER = "learn-chooser"
    CHOOSER_BOX = "learn-chooser-box"
    CHOOSER_FOR = "learn-chooser-for"  # a store: the step whose list the chooser holds
    PLOTS = "learn-plots"
    FIRST_PLOT = "learn-first-plot"
    SECOND_PLOT = "learn-second-plot"
    FINISHED = "learn-finished"  # a store in the browser: the names of lessons read to the end
