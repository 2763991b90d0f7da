"""A view with the filters built for it, and the same for subsets of its readings."""

from functools import cached_property

import numpy as np

from flier.arrays import Flags
from flier.cache import Cache
from flier.detect.bounds import CoarseFilter, ProjectedFilter, SubspaceFilter
from flier.detect.fit import Fit
from flier.detect.options import Options
from flier.detect.scan import Scan
from flier.detect.view import View


class Sight:
    def __init__(self, view: View) -> None:
        self.view = view
        self._fine_filters: Cache[object, SubspaceFilter | ProjectedFilter] = Cache(4)
        self._coarse_filters: Cache[bool, CoarseFilter] = Cache(2)

    @cached_property
    def _subsets(self) -> Cache[bytes, "Sight"]:
        return Cache(4)

    def of(self, readings: Flags) -> "Sight":
        if readings.all():
            return self
        view = self.view
        return self._subsets.get_or_make(
            readings.tobytes(), lambda: Sight(View(view.model, view.sensors.only(readings), view))
        )

    def prepare(self, options: Options) -> None:
        """Pay now for what the first diagnosis would otherwise build."""
        self._fine(options, options.reference == "free")

    def scan(self, fit: Fit, possible: Flags, options: Options) -> Scan:
        fine = self._fine(options, fit.free)
        if not options.coarse:
            return Scan(fit, np.where(possible, fine.bounds(fit), np.inf))
        coarse = self._coarse_filters.get_or_make(
            fit.free, lambda: CoarseFilter(self.view, free=fit.free)
        )
        tighten = fine.bounds_of if isinstance(fine, SubspaceFilter) else None
        return Scan(fit, np.where(possible, coarse.bounds(fit), np.inf), tighten)

    def _fine(self, options: Options, free: bool) -> SubspaceFilter | ProjectedFilter:
        def make() -> SubspaceFilter | ProjectedFilter:
            if options.projection is None:
                return SubspaceFilter(self.view, free=free)
            return ProjectedFilter(self.view, options.projection, free=free)

        return self._fine_filters.get_or_make((options.projection, free), make)
