"""What an event does to a grid, and what must not trip next. Both models; no PMUs.

    flows(grid)                 the power and loading of every branch
    violations(grid)            overloads, and voltages out of limits
    impact(grid, "line:7-29")   before and after: violations, load lost, who picks up the power
    next_worst(grid)            the worst single outages (N-1)
    outlook(grid, "line:7-29")  its impact, and then N-1 by the old model and the corrected one

Limits are the file's own. A branch with no rating is never overloaded.
"""

from flier.study.consequences.contingencies import Contingency, Security, contingency, next_worst
from flier.study.consequences.impact import Impact, Pickup, impact
from flier.study.consequences.limits import Flows, Violation, Violations, flows, violations
from flier.study.consequences.outlook import Comparison, Outlook, outlook

__all__ = [
    "Comparison",
    "Contingency",
    "Flows",
    "Impact",
    "Outlook",
    "Pickup",
    "Security",
    "Violation",
    "Violations",
    "contingency",
    "flows",
    "impact",
    "next_worst",
    "outlook",
    "violations",
]
