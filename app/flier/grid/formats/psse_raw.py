"""PSS/E RAW files, versions 30 to 35. Sections are told by their order, never by their comments."""

import re
from collections.abc import Callable, Iterator

from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats.psse_layouts import layouts, section_order
from flier.grid.formats.psse_records import TITLES, VERSIONS, Case, Section

_HEADER = re.compile(
    r"""^[ \t"]*+[01]"?(?:[ \t]*+[,;][ \t"]*+|[ \t]++)[0-9]++(?:[.,][0-9]*+)?(?:e\+?[0-9]++)?"""
    r"""(?:[ \t,;"]++[-0-9.]*+){0,60}+(?:/.*)?$""",
    re.I | re.M,
)
_FIRST_BUS = re.compile(r"""^[ \t"]*+[0-9]++"?(?:[ \t,;]++['"]|[ \t]*+[,;])""", re.M)
_STATED_VERSION = re.compile(r"PSS\W*+(?:tm|R)?\W*+E\W*+([0-9]{2})\b", re.I)
_THRESHOLD = re.compile(r"THRSHZ\s*+=\s*+([0-9]*+\.?[0-9]++(?:e[-+]?[0-9]++)?)", re.I)
_NOT_PLAIN = re.compile(r',\s*+,|"')
_FIELD = re.compile(r"""\s*+(?:'([^']*+)'?|"([^"]*+)"?|([^\s,/'"]*+))\s*+(,|/|$|)""")
_QUOTED_OR_MARK = re.compile(r"'[^']*+'|[;,]")
_LONGEST_LINE = 4000
_HEAD = 4000


def recognises(text: str) -> bool:
    header = _HEADER.search(text[:_HEAD])
    if header is None or re.search(r"^[^@\n]*[=\[]", text[: header.start()], re.M):
        return False
    rest = text[header.end() : header.end() + 5 * _HEAD]
    return _FIRST_BUS.search(rest) is not None or _STATED_VERSION.search(header[0]) is not None


def read_case(text: str, max_buses: int = limits.MAX_BUSES) -> Case:
    return _Reader(text.replace("\xa0", " ").replace("−", "-"), max_buses).case()


def _fields(line: str) -> list[str]:
    """Commas or blanks part them, two commas leave one empty, and a slash starts a comment."""
    if not _NOT_PLAIN.search(line):
        found: list[str] = []
        for place, part in enumerate(line.split("'")):
            if place % 2:
                found.append(part.strip())
                continue
            plain, comment, _ = part.partition("/")
            found += plain.replace(",", " ").split()
            if comment:
                break
        return found
    found = []
    for match in _FIELD.finditer(line):
        found.append((match[1] or match[2] or match[3] or "").strip().strip("'").strip())
        if match[4] == "/" or match.end() == len(line):
            break
    while found and not found[-1]:
        found.pop()
    return found


def _with_commas(line: str) -> str:
    """A line that a spreadsheet saved with semicolons, and perhaps with decimal commas."""
    return _QUOTED_OR_MARK.sub(lambda mark: {";": ",", ",": "."}.get(mark[0], mark[0]), line)


class _Reader:
    def __init__(self, text: str, max_buses: int) -> None:
        header = _HEADER.search(text[:_HEAD])
        assert header is not None
        self._lines, self._max_buses = text.split("\n"), max_buses
        self._next = text.count("\n", 0, header.start())  # also the number of the line last read
        self._semicolons = ";" in header[0].partition("/")[0]
        self._ended, self._notes = False, list[str]()
        first, line = self._line() or [], self._next
        self._next += 2  # the titles, which may be empty
        self._version = self._version_of(first, header[0])
        self._layouts = layouts(self._version)
        self._sections = {
            name: Section(name, [field for line in self._layouts.get(name, ()) for field in line])
            for name in TITLES
        }
        self._add("caseid", first, line)

    def _version_of(self, first: list[str], header: str) -> int:
        stated = _STATED_VERSION.search(header)
        word = first[2] if len(first) > 2 and first[2].strip("0.") else stated and stated[1]
        if not word:
            word = "30" if len(self._peek() or ()) == 11 else "33"
            self._notes.append(
                f"The file states no version. Its bus data look like version {word}."
            )
        version = word.partition(".")[0]
        if version not in map(str, VERSIONS):
            raise FileError(
                f"This RAW file is of version {word[:20]}. FLiER reads versions {VERSIONS[0]} to "
                f"{VERSIONS[-1]}, and RAWX: write the case again in one of those."
            )
        return int(version)

    def case(self) -> Case:
        threshold = self._system_wide()
        readers: dict[str, Callable[[list[str]], None]] = {
            "transformer": self._transformer,
            "impcor": self._correction,
            "ntermdc": self._multi_terminal,
            "gne": self._gne,
            "sub": self._substation,
        }
        for name in section_order(self._version):
            if name in ("gne", "indmach", "sub") and self._peek() is None:
                break
            for first in self._records(name):
                readers[name](first) if name in readers else self._record(name, first)
            if name == "bus":
                limits.check_buses(len(self._sections[name]), self._max_buses)
        while not self._ended and (fields := self._line()) is not None:
            if fields[0].upper() == "Q":
                break
            if fields[0] != "0":
                self._notes.append(
                    f"Left out line {self._next:,} and all after it: a version {self._version} "
                    "file has no section there."
                )
                break
        origin = f"a PSS/E RAW file of version {self._version}"
        return Case(origin, self._sections, self._notes, threshold)

    def _line(self) -> list[str] | None:
        """The fields of the next line that has any."""
        while self._next < len(self._lines):
            line = self._lines[self._next][:_LONGEST_LINE]
            self._next += 1
            if line.startswith("@!"):
                continue
            if fields := _fields(_with_commas(line) if self._semicolons else line):
                return fields
        return None

    def _peek(self) -> list[str] | None:
        place, fields = self._next, self._line()
        self._next = place
        return fields

    def _more(self, name: str) -> list[str]:
        """A further line of a record, whose fields may all be left to their defaults."""
        if self._next < len(self._lines) and self._lines[self._next].strip() in (",", "/"):
            self._next += 1
            return []
        if (fields := self._line()) is None:
            raise self._cut_short(name)
        return fields

    def _cut_short(self, name: str) -> FileError:
        last = len(self._lines) - (not self._lines[-1])
        return FileError(
            f"The file ends at line {last:,}, in the {TITLES[name]} data. Is it cut short? "
            "Each section ends with a line that holds 0, and the file with Q."
        )

    def _records(self, name: str) -> Iterator[list[str]]:
        """The first line of each record, up to the 0 that ends the section."""
        while not self._ended:
            if (fields := self._line()) is None:
                raise self._cut_short(name)
            if fields[0] == "0":
                return
            self._ended = fields[0] in ("Q", "q") and len(fields) == 1
            if not self._ended:
                yield fields

    def _add(self, name: str, row: list[str], line: int) -> None:
        section = self._sections[name]
        section.rows.append(row)
        section.lines.append(line)
        if len(section.rows) > limits.MAX_ROWS_PER_BUS * self._max_buses:
            limits.check_rows(TITLES[name], len(section), self._max_buses)

    def _record(self, name: str, first: list[str], lines: int | None = None) -> None:
        line, layout = self._next, self._layouts.get(name, ())[:lines]
        if len(layout) > 1:
            parts = [first, *(self._more(name) for _ in layout[1:])]
            first = []
            for part, fields in zip(parts, layout, strict=True):
                first += part[: len(fields)] + [""] * (len(fields) - len(part))
        self._add(name, first, line)

    def _count(self, fields: list[str], place: int, name: str) -> int:
        word = fields[place] if place < len(fields) and fields[place] else "0"
        if not (word.isascii() and word.isdigit() and len(word) < 4):
            raise FileError(
                f"Line {self._next:,}, in the {TITLES[name]} data, has '{word[:20]}' for a count."
            )
        return int(word)

    def _system_wide(self) -> float:
        """Solution settings, which come first from version 34 on. Only THRSHZ matters here."""
        threshold, first = Case.tie_below_pu, self._peek()
        if self._version >= 34 and first and (first[0] == "0" or first[0][:1].isalpha()):
            for _ in self._records("caseid"):
                if found := _THRESHOLD.search(self._lines[self._next - 1][:_LONGEST_LINE]):
                    threshold = float(found[1])
        return threshold

    def _transformer(self, first: list[str]) -> None:
        three_windings = len(first) > 2 and first[2].strip("0.")
        self._record("transformer", first, 5 if three_windings else 4)

    def _correction(self, first: list[str]) -> None:
        """Points of a tap and a factor, up to one of zeros. Since version 34 it is complex."""
        table, values, line = first[0], first[1:], self._next
        width = 3 if self._version >= 34 else 2
        while values:
            point, values = values[:width], values[width:]
            if not "".join(point[1:]).strip("0.-+"):
                return
            self._add("impcor", [table, *point], line)
            if not values and width == 3 and len(self._peek() or ()) % 3 == 0:
                values = self._more("impcor")

    def _multi_terminal(self, first: list[str]) -> None:
        self._record("ntermdc", first)
        parts = "ntermdcconv", "ntermdcbus", "ntermdclink"
        counts = [self._count(first, place, "ntermdc") for place in (1, 2, 3)]
        for name, count in zip(parts, counts, strict=True):
            for _ in range(count):
                self._add(name, [first[0], *self._more(name)], self._next)

    def _gne(self, first: list[str]) -> None:
        line, terminals = self._next, self._count(first, 2, "gne")
        counts = [self._count(first, 3 + terminals + kind, "gne") for kind in range(3)]
        status = [*self._more("gne"), ""][0]
        for _ in range(sum(-(-count // 10) for count in counts)):  # ten values a line
            self._more("gne")
        self._add("gne", [first[0], status, *first[3 : 3 + terminals]], line)

    def _substation(self, first: list[str]) -> None:
        self._record("sub", first)
        for name in "subnode", "subswd":
            for fields in self._records(name):
                self._add(name, [first[0], *fields], self._next)
        for fields in self._records("subterm"):
            far = {"B": 1, "2": 1, "3": 2}.get("".join(fields[2:3]).upper(), 0)
            row = [first[0], *fields[: 3 + far], *[""] * (2 - far), *fields[3 + far :]]
            self._add("subterm", row, self._next)
