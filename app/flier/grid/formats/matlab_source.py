"""MATLAB source text, cut into statements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from flier.errors import FileError
from flier.grid.formats import limits

CONTINUED = "\v"  # stands for "..." and its line break, so that lines can still be counted

_LOOKALIKES = {
    "\v": " ",
    "\f": " ",
    "\x1a": " ",
    "\xa0": " ",
    "\ufeff": " ",
    "\u200b": "",
    "−": "-",
}
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*$", re.MULTILINE)
_COMMENT_OR_TEXT = re.compile(
    r"""%.*|\#.*|\.\.\..*\n?|'(?<![\w)\]}.']')(?:[^'\n]++|'')*+'|"(?:[^"\n]++|"")*+"?"""
)
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")
_START = re.compile(r"[^\s;,]")
_OPENING = {"]": "[", ")": "(", "}": "{"}


@dataclass(frozen=True)
class Statement:
    line: int
    code: str


def count_lines(code: str, start: int, stop: int) -> int:
    return code.count("\n", start, stop) + code.count(CONTINUED, start, stop)


class Source:
    """A file without its comments. Each quoted text becomes "N", where N indexes `texts`."""

    def __init__(self, text: str) -> None:
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
        self.texts: list[str] = []
        self._code = _COMMENT_OR_TEXT.sub(self._stand_in, _without_block_comments(text))
        limits.check(self._code.count(";"), limits.MAX_LINES, "rows")

    def _stand_in(self, found: re.Match[str]) -> str:
        first = found[0][0]
        if first not in "'\"":
            return CONTINUED if first == "." else ""
        self.texts.append(found[0][1:-1].replace(first * 2, first))
        limits.check(len(self.texts), limits.MAX_LINES, "quoted texts")
        return f'"{len(self.texts) - 1}"'

    def statements(self) -> Iterator[Statement]:
        code, line, counted_to, stop = self._code, 1, 0, 0
        count = self._brackets = 0
        while found := _START.search(code, stop):
            count += 1
            limits.check(count, limits.MAX_STATEMENTS, "statements")
            line += count_lines(code, counted_to, found.start())
            counted_to = found.start()
            stop = self._end_of_statement(found.start(), line)
            yield Statement(line, code[found.start() : stop].rstrip())

    def _end_of_statement(self, start: int, line: int) -> int:
        code, at = self._code, start
        opened: list[str] = []
        while found := (_BRACKET if opened else _BRACKET_OR_END).search(code, at):
            mark, at = found[0], found.end()
            if mark in ";,\n":
                return found.start()
            self._brackets += 1
            limits.check(self._brackets, limits.MAX_TERMS, "brackets")
            if mark not in _OPENING:
                opened.append(mark)
                limits.check(len(opened), limits.MAX_NESTING, "brackets inside one another")
            elif not opened or opened.pop() != _OPENING[mark]:
                where = line + count_lines(code, start, at)
                raise FileError(f"Line {where} has a {mark} that matches no {_OPENING[mark]}.")
        if opened:
            raise FileError(
                f"The {opened[0]} opened on line {line} is never closed. Is the file cut short?"
            )
        return len(code)


def _without_block_comments(text: str) -> str:
    if "%{" not in text and "#{" not in text:
        return text
    kept, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{":
            if not depth:
                kept.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                kept.append("\n" * text.count("\n", start, mark.end()))
                start = mark.end()
    return "".join(kept) + ("" if depth else text[start:])
