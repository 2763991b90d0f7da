"""The paper's experiments, run again, with our figures beside the published ones."""

from flier.study.reproduce.document import Findings, Plot, ReportTable, Section
from flier.study.reproduce.experiments import Scope
from flier.study.reproduce.findings import reproduce
from flier.study.reproduce.report import report_html

__all__ = ["Findings", "Plot", "ReportTable", "Scope", "Section", "report_html", "reproduce"]
