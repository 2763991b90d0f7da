"""Sensitivities with what is built from them and kept: filters, and the same for fewer channels."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from flier.arrays import Flags
from flier.cache import Cache
from flier.detect.bounds import CoarseFilter, ProjectedFilter, SubspaceFilter
from flier.detect.exact import ExactSolver
from flier.detect.fit import Fit, Misfit
from flier.detect.options import Options
from flier.detect.scan import Scan
from flier.detect.sensitivities import Sensitivities
from flier.detect.whitening import Whitening
from flier.sensing.sensors import Sensors

Part = TypeVar("Part")


class FilterCache:
    def __init__(self, sensitivities: Sensitivities, solver: ExactSolver) -> None:
        self.sensitivities, self.solver = sensitivities, solver
        self._parts: Cache[Hashable, Any] = Cache(12)

    def kept(self, key: Hashable, make: Callable[[], Part]) -> Part:
        part: Part = self._parts.get_or_make(key, make)
        return part

    @cached_property
    def _subsets(self) -> Cache[bytes, "FilterCache"]:
        return Cache(4)

    def of(self, sensors: Sensors) -> "FilterCache":
        """For some of the sensors."""
        whole = self.sensitivities
        if sensors.phasors == whole.sensors.phasors:
            return self
        key = np.concatenate([sensors.bus, sensors.end, [-2], sensors.terminal]).tobytes()
        return self._subsets.get_or_make(
            key, lambda: FilterCache(Sensitivities(whole.forms, sensors, whole), self.solver)
        )

    def subspaces(self, whitening: Whitening) -> SubspaceFilter:
        return self.kept(whitening, lambda: SubspaceFilter(self.sensitivities, whitening))

    def fine_filter(
        self, whitening: Whitening, dimensions: int | None
    ) -> SubspaceFilter | ProjectedFilter:
        if dimensions is None:
            return self.subspaces(whitening)
        return self.kept(
            (whitening, dimensions),
            lambda: ProjectedFilter(self.sensitivities, whitening, dimensions),
        )

    def scan(self, misfit: Misfit, possible: Flags, options: Options) -> Scan:
        sensitivities, whitening = self.sensitivities, misfit.whitening
        fine = self.fine_filter(whitening, options.projection)
        fit = Fit(sensitivities, misfit, fine.gram if isinstance(fine, SubspaceFilter) else None)
        if not options.coarse:
            return Scan(fit, np.where(possible, fine.bounds(fit), np.inf))
        coarse = self.kept((whitening, "coarse"), lambda: CoarseFilter(sensitivities, whitening))
        tighten = fine.bounds_of if isinstance(fine, SubspaceFilter) else None
        return Scan(fit, np.where(possible, coarse.bounds(fit), np.inf), tighten)
