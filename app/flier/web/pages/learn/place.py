"""Where an address puts the learner: a lesson, a step, their own changes and their answer."""

from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qs

from flier.errors import FlierError, OptionError
from flier.teach.lessons.figures import Scene
from flier.teach.lessons.lesson import Choice, Lesson, Step
from flier.teach.lessons.library import Library
from flier.teach.lessons.phrases import Changes, query_of
from flier.web.address import Edit, put, query_value, to_query
from flier.web.networks import workbench
from flier.web.situation import Situation, situation_of

PATH, END = "/learn", "end"
_SHARED = ("case", "pmus", "given", "model")  # with the other pages


def step_link(lesson: Lesson, number: int, presenting: bool = False) -> str:
    """Steps count from 1, and the one after the last is the recap."""
    step = lesson.steps[min(number, len(lesson.steps)) - 1]
    place = END if number > len(lesson.steps) else number
    head = to_query(lesson=lesson.name, step=place, present="on" if presenting else None)
    return f"{PATH}{head}&{query_of(_in_address(step, step.settings))}"


def _in_address(step: Step, settings: Changes) -> Changes:
    """The rest stays in the file, where a secret event is not on show."""
    settings = {"case": [step.scene(workbench).scenario.case]} | settings
    return {key: settings[key] for key in (*_SHARED, *step.keys) if key in settings}


@dataclass(frozen=True)
class Place:
    library: Library
    lesson: Lesson
    number: int
    query: str

    @classmethod
    def of(cls, library: Library, query: str) -> "Place":
        lesson = library.lesson(query_value(query, "lesson"))
        places = [*(str(n + 1) for n in range(len(lesson.steps))), END]
        wanted = query_value(query, "step", "1")
        if wanted not in places:
            raise OptionError(f"“{lesson.title}” has no step '{wanted[:20]}'.")
        return cls(library, lesson, places.index(wanted) + 1, query)

    @property
    def at_end(self) -> bool:
        return self.number > len(self.lesson.steps)

    @property
    def step(self) -> Step:
        """The recap keeps the last step on the screen."""
        return self.lesson.steps[self.number - 1 - self.at_end]

    @property
    def presenting(self) -> bool:
        return query_value(self.query, "present") == "on"

    def link(self, number: int) -> str:
        return step_link(self.lesson, number, self.presenting)

    @property
    def answer(self) -> Choice | None:
        choices = self.step.question.choices if self.step.question else ()
        numbered = {str(number): choice for number, choice in enumerate(choices, 1)}
        return numbered.get(query_value(self.query, "answer"))

    @cached_property
    def settings(self) -> Changes:
        wanted = parse_qs(self.query.removeprefix("?"), keep_blank_values=True)
        return self.step.settings_with(wanted) | (self.answer.shows if self.answer else {})

    @property
    def missing(self) -> Edit:
        """What a short link lacks, and clicks on the map need."""
        if query_value(self.query, "case"):
            return ()
        return put(**_in_address(self.step, self.settings))

    @cached_property
    def scenario_query(self) -> str:
        return "?" + query_of({"case": [self.start.scenario.case]} | self.settings)

    @cached_property
    def now(self) -> Situation:
        return situation_of(self.scenario_query)

    @cached_property
    def start(self) -> Scene:
        return self.step.scene(workbench)

    @cached_property
    def scene(self) -> Scene:
        return Scene(workbench, self.now.scenario, query_value(self.scenario_query, "pick"))

    @property
    def stuck(self) -> str | None:
        """Why the learner's scenario cannot be shown. Having no PMU is not always a reason."""
        now = self.now
        harmless = now.solved and not now.pmus and not self.step.needs_readings
        return now.obstacle.message if now.obstacle and not harmless else None

    @cached_property
    def goal_met(self) -> bool:
        try:
            return not self.stuck and self.step.task is not None and self.step.task.met(self.scene)
        except FlierError:
            return False

    @property
    def hides_event(self) -> bool:
        return self.step.secret and not (self.goal_met or (self.answer and self.answer.right))
