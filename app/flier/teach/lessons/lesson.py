"""What a lesson is made of, and how a learner's choices turn a step into a scenario."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flier.study.scenario import Scenario
from flier.study.workbench import Workbench
from flier.teach.lessons.figures import Scene
from flier.teach.lessons.phrases import Changes, Condition, Text, changed

MAPS = ("pmus", "angles", "shifts", "scores")
PLOTS = ("waves", "phasors", "readings", "fit", "filter", "loss", "models")
FREEDOMS = {"pmus": "pmus", "lines": "event", "ring": "event", "redraw": "seed"}  # the key edited


@dataclass(frozen=True)
class Switch:
    label: str
    options: Mapping[str, Changes]

    def chosen(self, settings: Changes) -> str | None:
        """The option that these settings already have."""
        fits = (
            label
            for label, changes in self.options.items()
            if all(_filled(settings.get(key, [])) == _filled(changes[key]) for key in changes)
        )
        return next(fits, None)


def _filled(values: list[str]) -> list[str]:
    return [value for value in values if value]


@dataclass(frozen=True)
class Task:
    """Something to try. Its `done` text quotes the learner's scenario, and the rest the step's."""

    ask: Text
    goal: tuple[Condition, ...]
    solution: Changes
    hint: Text
    done: Text

    def met(self, scene: Scene) -> bool:
        return all(condition.holds(scene) for condition in self.goal)


@dataclass(frozen=True)
class Choice:
    text: Text
    why: Text
    right: bool
    check: tuple[Condition, ...]  # all hold for the right choice, and not for a wrong one
    shows: Changes


@dataclass(frozen=True)
class Question:
    ask: Text
    choices: tuple[Choice, ...]


@dataclass(frozen=True)
class Step:
    title: str
    settings: Changes
    text: Text
    facts: tuple[Condition, ...]  # what the text claims without a figure
    map: str
    plots: tuple[str, ...]
    ranking: bool
    ring: int | None
    mark: tuple[int, ...]
    secret: bool  # the map does not give the event away
    meters: Mapping[str, Text]
    allow: tuple[str, ...]
    switches: tuple[Switch, ...]
    task: Task | None
    question: Question | None

    @property
    def needs_readings(self) -> bool:
        diagnosed = set(self.plots) - {"waves", "phasors"}
        return self.ranking or self.map in ("shifts", "scores") or bool(diagnosed)

    @property
    def keys(self) -> list[str]:
        """The keys of the address that a learner can change."""
        switched = (key for s in self.switches for option in s.options.values() for key in option)
        picks = ["pick"] * (self.ranking or "filter" in self.plots)
        return list(dict.fromkeys([*(FREEDOMS[name] for name in self.allow), *switched, *picks]))

    def settings_with(self, wanted: Changes) -> Changes:
        """The step's settings, with as much of `wanted` as its controls could have asked for."""
        free = {*(FREEDOMS[name] for name in self.allow), "pick"} & set(self.keys)
        settings = self.settings | {key: wanted[key] for key in free if key in wanted}
        asked = self.settings | wanted
        for switch in self.switches:
            if (label := switch.chosen(asked)) is not None:
                settings |= switch.options[label]
        return settings

    def scene(self, workbench: Workbench, changes: Changes | None = None) -> Scene:
        return changed(Scene(workbench, Scenario()), self.settings | (changes or {}))

    def texts(self) -> Iterator[Text]:
        yield from (self.text, *self.meters.values())
        if self.task:
            yield from (self.task.ask, self.task.hint, self.task.done)
        if self.question:
            yield self.question.ask
            yield from (text for c in self.question.choices for text in (c.text, c.why))


@dataclass(frozen=True)
class Lesson:
    name: str  # in addresses
    filename: str
    title: str
    summary: str
    takeaways: tuple[str, ...]
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Glossary:
    meanings: Mapping[str, str]

    def meaning(self, term: str) -> str | None:
        """Whatever its capitals, and also from a plain plural."""
        entries, word = {t.lower(): text for t, text in self.meanings.items()}, term.lower()
        forms = (word, word.removesuffix("s"), word.removesuffix("es"))
        return next((entries[form] for form in forms if form in entries), None)
