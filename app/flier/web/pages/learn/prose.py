"""A lesson's text as components. What a teacher wrote is never read as HTML."""

import re
from typing import Any

from dash import html

from flier.errors import FlierError
from flier.teach.lessons.figures import Scene
from flier.teach.lessons.lesson import Glossary
from flier.teach.lessons.phrases import Span, Text
from flier.web.parts.controls import helped

_NAMES = re.compile(r"(\d+-\d+|\b[Bb]us \d+)")  # kept on one line


def paragraphs(text: Text, scene: Scene, glossary: Glossary) -> list[Any]:
    return [html.P([_span(s, scene, glossary) for s in spans]) for spans in text.paragraphs]


def one_line(text: Text, scene: Scene) -> str:
    return "".join(_shown(span, scene) for span in text.spans)


def _shown(span: Span, scene: Scene) -> str:
    try:
        return span.shown(scene)
    except FlierError:  # the learner's own scenario may lack this figure
        return "–"


def _span(span: Span, scene: Scene, glossary: Glossary) -> Any:
    part: Any = _shown(span, scene)
    if span.kind == "words":
        pieces = enumerate(_NAMES.split(part))
        part = [html.Span(text, className="name") if i % 2 else text for i, text in pieces]
        part = part[0] if len(part) == 1 else html.Span(part)
    elif span.kind == "term":
        meaning = helped(glossary.meaning(span.term) or "")
        part = html.Span(part, className="term", tabIndex=0, **meaning)
    return html.Strong(part) if span.bold else part
