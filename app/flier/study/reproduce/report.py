"""The findings as one HTML file that needs no network."""

import json
from html import escape
from importlib.metadata import version
from importlib.resources import files

from flier.study.reproduce.document import Findings, Plot, ReportTable, Section

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_DRAW = """
const modeBarButtons = [["toImage", "resetScale2d"]];
const config = {responsive: true, displaylogo: false, modeBarButtons};
for (const data of document.querySelectorAll("figure > script")) {
  Plotly.newPlot(data.previousElementSibling, {...JSON.parse(data.textContent), config});
}
"""


def report_html(findings: Findings) -> str:
    from plotly.offline import get_plotlyjs

    title, sections = escape(findings["title"]), list(enumerate(findings["sections"]))
    links = "".join(f'<a href="#part-{n}">{escape(part["title"])}</a>' for n, part in sections)
    style = files(__package__).joinpath("report.css").read_text("utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<header><h1>{title}</h1><p>{escape(findings["credit"])}</p><nav>{links}</nav></header>
<main>{"".join(_section(number, section) for number, section in sections)}</main>
<footer>Made by FLiER {version("flier")}. Drawn by plotly.js (MIT licence).</footer>
<script>{get_plotlyjs()}</script>
<script>{_DRAW}</script>
</body>
</html>
"""


def _section(number: int, section: Section) -> str:
    text = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in section["text"])
    tables, plots = "".join(map(_table, section["tables"])), "".join(map(_plot, section["plots"]))
    return (
        f'<section id="part-{number}"><h2>{escape(section["title"])}</h2>{text}{tables}'
        f'<div class="plots">{plots}</div></section>\n'
    )


def _table(table: ReportTable) -> str:
    def row(cells: list[str], tag: str) -> str:
        opening = [f"<{tag}>"] * table["labels"] + [f'<{tag} class="number">'] * len(cells)
        pairs = zip(opening, cells, strict=False)
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for start, cell in pairs) + "</tr>"

    body = "".join(row(cells, "td") for cells in table["rows"])
    return (
        f'<div class="table"><table><caption>{escape(table["caption"])}</caption>'
        f"<thead>{row(table['heading'], 'th')}</thead><tbody>{body}</tbody></table></div>"
    )


def _plot(plot: Plot) -> str:
    data = json.dumps(plot["figure"], allow_nan=False).replace("<", "\\u003c")
    return (
        f"<figure><figcaption>{escape(plot['title'])}</figcaption><div></div>"
        f'<script type="application/json">{data}</script></figure>'
    )
