"""The ids of the class pages' components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("classes")
POLL_MS = 2000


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
    PACE = "classes-pace"
    PACING = "classes-pacing"
    SHIFT = "classes-shift"
    SCENARIO = "classes-scenario"
    EVENT = "classes-event"
    INJECT = "classes-inject"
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
    PROJECTOR_LINK = "classes-projector-link"
    COVER = "classes-cover"
    WALL = "classes-wall"
    SIDE = "classes-side"
    TICK = "classes-tick"
    PROJECTED = "classes-projected"  # a store: a digest of what the projector shows
    ACTION = "classes-action"  # a store: the instructor's last tap
    LED = "classes-led"  # a store: touched when that tap has been carried out
    KEYS = "classes-keys"  # a store in this browser: results tokens, by their projectors'
