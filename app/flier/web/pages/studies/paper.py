"""The reproduction of the paper, laid out in the page."""

from typing import Any

from dash import html

from flier.study.reproduce import Findings, ReportTable, Section
from flier.web.parts.figures import graph


def paper_view(findings: Findings) -> list[Any]:
    credit = html.P(findings["credit"], className="note")
    return [credit, *(_section(n, section) for n, section in enumerate(findings["sections"]))]


def _section(number: int, section: Section) -> Any:
    cards = [
        html.Div(
            [
                html.H4(plot["title"]),
                html.Div(
                    graph(f"studies-paper-{number}-{place}", "flier-paper", plot["figure"]),
                    className="studies-plot",
                ),
            ],
            className="studies-card",
        )
        for place, plot in enumerate(section["plots"])
    ]
    return html.Section(
        [
            html.H3(section["title"]),
            *map(html.P, section["text"]),
            *map(_table, section["tables"]),
            html.Div(cards, className="studies-cards"),
        ]
    )


def _table(table: ReportTable) -> Any:
    def row(cells: list[str], tag: Any) -> Any:
        words = table["labels"]
        return html.Tr(
            [tag(c, className="" if n < words else "number") for n, c in enumerate(cells)]
        )

    body = html.Tbody([row(cells, html.Td) for cells in table["rows"]])
    parts = [html.Caption(table["caption"]), html.Thead(row(table["heading"], html.Th)), body]
    return html.Table(parts, className="data-table studies-table")
