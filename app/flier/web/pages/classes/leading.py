"""The one button with which an instructor leads a paced class."""

from typing import Any

from flier.teach.drills.pace import Pace
from flier.web.parts.controls import button


def lead_button(pace: Pace, round_count: int) -> Any:
    if pace.round > round_count:
        return None
    if pace.open:
        label, words = "Reveal the answers", "Close this round, and show everyone the truth"
    elif pace.round == round_count:
        label, words = "Finish", "Show everyone their summary"
    else:
        label, words = f"Start round {pace.round + 1}", "Open it on every trainee's screen"
    symbol, tap = "eye" if pace.open else "play", {"do": "lead", "step": pace.step}
    return button(label, words, symbol=symbol, primary=True, tap=tap)


def standing(pace: Pace, round_count: int, answered: int, joined: int) -> str:
    if not pace.round:
        return "Trainees wait until you start."
    if pace.round > round_count:
        return "The class has finished."
    state = "is open" if pace.open else "is revealed"
    return f"Round {pace.round} of {round_count} {state}: {answered} of {joined} answered."
