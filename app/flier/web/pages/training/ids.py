"""The ids of Training's components."""

from enum import StrEnum

from flier.web.page import Ports

PORTS = Ports("training")


class Id(StrEnum):
    BODY = "training-body"
    EVIDENCE = "training-evidence"
    ANSWER = "training-answer"
    PROMPT = "training-prompt"
    SHOW = "training-show"
    FIND = "training-find"
    NAME = "training-name"
    JOIN = "training-join"
    CODE = "training-code"
    ENTER = "training-enter"
    REFUSAL = "training-refusal"
    FOLLOWS = "training-follows"  # a store: the paced class on the screen, and its step
    BUSY = "training-busy"
    ACTION = "training-action"  # a store: the last tap that asks the server to do something
    CHANGED = "training-changed"  # a store: touched when the database has changed
    RECENT = "training-recent"  # a store in this browser: the tokens of its last few sets
