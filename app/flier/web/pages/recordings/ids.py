"""The ids of the page's components, and the keys of its address."""

from enum import StrEnum

from flier.web.address import Edit, put
from flier.web.page import Ports

PORTS = Ports("recordings")

# What belongs to one recording, and goes when another is opened.
CLOSE: Edit = put(
    **dict.fromkeys(
        ("recording", "channels", "sample", "event", "before", "after", "without", "pick", "view")
    )
)


class Id(StrEnum):
    BODY = "recordings-body"
    BUSY = "recordings-busy"
    WELCOME = "recordings-welcome"
    WELCOME_PROBLEM = "recordings-welcome-problem"
    WELCOME_NETWORK = "recordings-welcome-network"
    REOPEN = "recordings-reopen"
    DROP = "recordings-drop"
    DROP_ANOTHER = "recordings-drop-another"
    DROP_CHANNELS = "recordings-drop-channels"
    DROP_NETWORK = "recordings-drop-network"
    REVIEW = "recordings-review"
    REVIEW_HEAD = "recordings-review-head"
    TABLE = "recordings-table"  # assets/recordings.js fills it from ROWS, and answers in CHANGES
    APPLY = "recordings-apply"
    ROWS = "recordings-rows"
    CHANGES = "recordings-changes"
    FILE = "recordings-file"
    CHANNELS = "recordings-channels"
    NOTES = "recordings-notes"
    TIMING = "recordings-timing"
    WINDOWS = "recordings-windows"
    REDRAW = "recordings-redraw"  # a store: changes when a refused window must snap back
    METHOD = "recordings-method"
    LOSS = "recordings-loss"
    KINDS = "recordings-kinds"
    RESULTS = "recordings-results"
    TRACES = "recordings-traces"
    ANGLE_PLOT = "recordings-angle-plot"
    MAGNITUDE_PLOT = "recordings-magnitude-plot"
    FLOW_PLOT = "recordings-flow-plot"
    FLOWS = "recordings-flows"  # its box, which is hidden without currents
    FILTER_PLOT = "recordings-filter-plot"
    SHIFT_PLOT = "recordings-shift-plot"
    SAVE_RANKING = "recordings-save-ranking"
    SAVE_READINGS = "recordings-save-readings"
    SAVE_CHANNELS = "recordings-save-channels"
    DOWNLOAD = "recordings-download"


WINDOW_NAMES = ("before", "after")
EDGE_IDS = tuple(f"recordings-{name}-{edge}" for name in WINDOW_NAMES for edge in ("from", "to"))
