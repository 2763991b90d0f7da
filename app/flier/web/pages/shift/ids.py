"""The page's components. assets/shift.js names some of them too."""

from flier.web.page import Ports

PORTS = Ports("shift")


class Id:
    TICK = "shift-tick"  # the browser asks for news
    SHOWN = "shift-shown"  # what it has: see `screen.Screen`
    ACTED = "shift-acted"
    LOBBY = "shift-lobby"
    UPLOAD = "shift-upload"
    FILE = "shift-file"
    CLOCK = "shift-clock"
    HEAD = "shift-head"
    PACE = "shift-pace"
    ALARMS = "shift-alarms"
    SCADA = "shift-scada"
    LOG = "shift-log"
    GUIDE = "shift-guide"
    CONFIRM = "shift-confirm"
    ADVICE = "shift-advice"
    READING = "shift-reading"
    CONTROLS = "shift-controls"
    STUDY = "shift-study"
    SCORES = "shift-scores"
    SCRUB = "shift-scrub"
    SLIDER = "shift-slider"
    PLOT = "shift-plot"
