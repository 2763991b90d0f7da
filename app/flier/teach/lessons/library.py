"""The lessons on offer: those that ship with FLiER, then those in FLIER_LESSONS_DIR."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from flier.cache import Cache
from flier.errors import FileError, FlierError
from flier.resources import bundled_folder
from flier.study.workbench import Workbench
from flier.teach.lessons.checking import check_lesson
from flier.teach.lessons.lesson import Glossary, Lesson
from flier.teach.lessons.reading import MOST_BYTES, read_glossary, read_lesson

FOLDER_VARIABLE = "FLIER_LESSONS_DIR"
_GLOSSARY = "glossary.toml"
_lessons: Cache[tuple[object, ...], Lesson] = Cache(256)
_checked: Cache[tuple[object, ...], bool] = Cache(256)


@dataclass
class Library:
    """Files are read again whenever they change, so a teacher needs only to reload the page."""

    workbench: Workbench
    glossary: Glossary = field(default_factory=lambda: Glossary({}))
    lessons: dict[str, Lesson] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    _unproven: dict[str, tuple[object, ...]] = field(default_factory=dict)

    @classmethod
    def open(cls, workbench: Workbench) -> "Library":
        library = cls(workbench)
        library._add_folder(bundled_folder("lessons"), proven=True)  # by the tests
        if own := os.environ.get(FOLDER_VARIABLE):
            library._add_folder(Path(own).expanduser(), proven=False)
        return library

    def lesson(self, name: str) -> Lesson:
        """A teacher's lesson is first held against the engine."""
        if name not in self.lessons:
            raise FileError(f"There is no lesson called '{name[:60]}'.")
        key = self._unproven.get(name)
        if key and not _checked.get(key):
            check_lesson(self.lessons[name], self.workbench)
            _checked.put(key, True)
        return self.lessons[name]

    def check_all(self) -> None:
        """Move every lesson that fails its check to `problems`."""
        for name in list(self.lessons):
            try:
                self.lesson(name)
            except FlierError as error:
                self.problems.append(str(error))
                del self.lessons[name]

    def _add_folder(self, folder: Path, proven: bool) -> None:
        try:
            paths = [
                p for p in folder.iterdir() if p.suffix.lower() == ".toml" and p.name[0] != "."
            ]
        except OSError as error:
            self.problems.append(f"{FOLDER_VARIABLE} names no folder to read: {error.strerror}.")
            return
        for path in sorted(paths, key=lambda path: (path.name != _GLOSSARY, path.name.lower())):
            try:
                self._add_file(path, proven)
            except FlierError as error:
                self.problems.append(str(error))

    def _add_file(self, path: Path, proven: bool) -> None:
        try:
            with path.open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise FileError(f"{path.name}: It cannot be read: {error.strerror}.") from error
        if path.name == _GLOSSARY:
            self.glossary = Glossary({**self.glossary.meanings, **read_glossary(data, path.name)})
            return
        key = (path.name, data, tuple(self.glossary.meanings))
        lesson = _lessons.get_or_make(key, lambda: read_lesson(data, path.name, self.glossary))
        if lesson.name in self.lessons:
            other = self.lessons[lesson.name].filename
            raise FileError(
                f"{path.name}: The name '{lesson.name}' is taken by {other}. Rename it."
            )
        self.lessons[lesson.name] = lesson
        if not proven:
            self._unproven[lesson.name] = key
