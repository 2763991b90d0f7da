"""The released names of what is in `table`."""

from flier.study.placement.table import FingerprintTable as Atlas
from flier.study.placement.table import chart, unwatched
from flier.study.progress import Progress

__all__ = ["Atlas", "Progress", "chart", "unwatched"]
