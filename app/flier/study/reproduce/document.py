"""The findings as JSON values, which the report, the page and the terminal each lay out."""

from typing import TypedDict

from flier.study.figures.style import Figure


class ReportTable(TypedDict):
    caption: str
    heading: list[str]
    rows: list[list[str]]
    labels: int  # how many columns, from the left, hold words and not numbers


class Plot(TypedDict):
    title: str
    figure: Figure


class Section(TypedDict):
    title: str
    text: list[str]
    tables: list[ReportTable]
    plots: list[Plot]


class Findings(TypedDict):
    title: str
    credit: str
    sections: list[Section]  # the first is the summary
