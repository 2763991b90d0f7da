"""Holds a lesson against the engine: its figures, its facts, its goals and its answers."""

from flier.errors import FileError
from flier.study.workbench import Workbench
from flier.teach.lessons.figures import Scene
from flier.teach.lessons.lesson import Lesson, Question, Step, Task
from flier.teach.lessons.phrases import Changes, Condition
from flier.teach.lessons.reading import within


def check_lesson(lesson: Lesson, workbench: Workbench) -> None:
    """Raises a `FileError` at the first thing that cannot be computed, or is not true."""
    for number, step in enumerate(lesson.steps, 1):
        with within(f"{lesson.filename}: step {number}"):
            _check_step(step, workbench)


def _check_step(step: Step, workbench: Workbench) -> None:
    with within("scenario"):
        start = _shown(step, workbench, {})
    for key, buses in (("mark", step.mark), ("ring", () if step.ring is None else (step.ring,))):
        with within(key):
            for bus in buses:
                start.grid.position(bus)
    with within("text"):
        step.text.plain(start)
    with within("facts"):
        for fact in step.facts:
            _require(fact, start)
    for switch in step.switches:
        for label, changes in switch.options.items():
            with within(f"switch option '{label}'"):
                _shown(step, workbench, changes)
    if step.task:
        with within("try"):
            _check_task(step, step.task, start)
    if step.question:
        with within("question"):
            _check_question(step, step.question, start)


def _shown(step: Step, workbench: Workbench, changes: Changes) -> Scene:
    """A scene, once all that the page would show of it has been computed."""
    scene = step.scene(workbench, changes)
    workbench.outcome(scene.scenario)
    if len(scene.sensors) or step.needs_readings:
        workbench.run(scene.scenario)
    for meter in step.meters.values():
        meter.plain(scene)
    return scene


def _require(condition: Condition, scene: Scene) -> None:
    if not condition.holds(scene):
        found = condition.left.value(scene).raw
        shown = found if isinstance(found, str) else f"{found:.4g}"
        raise FileError(f"'{condition.source}' is not true: the engine finds {shown}.")


def _check_task(step: Step, task: Task, start: Scene) -> None:
    task.ask.plain(start)
    task.hint.plain(start)
    if task.met(start):
        raise FileError("The goal is met before the learner has done anything.")
    with within("solution"):
        if step.settings_with(task.solution) != step.settings | task.solution:
            raise FileError("No control of this step leads to it. Add 'allow' or a switch.")
        solved = _shown(step, start.workbench, task.solution)
        for condition in task.goal:
            _require(condition, solved)
        task.done.plain(solved)


def _check_question(step: Step, question: Question, start: Scene) -> None:
    question.ask.plain(start)
    for number, choice in enumerate(question.choices, 1):
        with within(f"choice {number}"):
            choice.text.plain(start)
            choice.why.plain(start)
            _shown(step, start.workbench, choice.shows)
            if choice.right:
                for condition in choice.check:
                    _require(condition, start)
            elif choice.check and all(condition.holds(start) for condition in choice.check):
                raise FileError("It is marked as wrong, but its check is true.")
