"""The ids of the class pages' components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("classes")


class Id(StrEnum):
    BODY = "classes-body"
    TITLE = "classes-title"
    SOURCE = "classes-source"
    DEALT = "classes-dealt"
    LEVEL = "classes-level"
    ROUNDS = "classes-rounds"
    PMUS = "classes-pmus"
    PASTED = "classes-pasted"
    LINKS = "classes-links"
    CREATE = "classes-create"
    PROBLEM = "classes-problem"
    BUSY = "classes-busy"
    TRAINEE_LINK = "classes-trainee-link"
    RESULTS_LINK = "classes-results-link"
    LOCAL = "classes-local"
    POLL = "classes-poll"
    SEEN = "classes-seen"  # a store: a digest of the results on the screen
    LIVE = "classes-live"
    EXPORT = "classes-export"
    DOWNLOAD = "classes-download"
    DELETE = "classes-delete"
