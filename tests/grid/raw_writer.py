"""Writes RAW files of each version, from records given as fields in PSS/E's documented order."""

import numpy as np

SECTIONS_30 = (
    "bus load generator branch transformer area dc vsc switched correction multi section zone "
    "transfer owner facts"
)
SECTIONS_33 = (
    "bus load shunt generator branch transformer area dc vsc correction multi section zone "
    "transfer owner facts switched gne machine"
)


def line(*fields):
    return ",".join(f"'{f}'" if isinstance(f, str) else f"{f:.10g}" for f in fields)


class Raw:
    def __init__(self, version=33, base_mva=100):
        self.version, self.base_mva, self.records = version, base_mva, {}

    def add(self, section, *lines):
        self.records.setdefault(section, []).extend(lines)
        return self

    def since(self, version, *fields):
        return fields if self.version >= version else ()

    def ratings(self, first):
        return first, *[0] * (11 if self.version >= 34 else 2)

    def bus(self, number, kv, kind=1, vm=1.0, va=0.0, g=0, b=0):
        name = f"B {number}, N/S"
        if self.version == 30:
            return self.add("bus", line(number, name, kv, kind, g, b, 1, 1, vm, va, 1))
        if g or b:
            self.add("shunt", line(number, "1 ", 1, g, b))
        limits = self.since(33, 1.08, 0.92, 1.1, 0.9)
        return self.add("bus", line(number, name, kv, kind, 1, 1, 1, vm, va, *limits))

    def load(self, bus, *parts, status=1):
        return self.add("load", line(bus, "1 ", status, 1, 1, *parts, *[0] * (6 - len(parts)), 1))

    def generator(self, bus, p, vs, q=0, q_max=90, q_min=-60, remote=0, name="1 ", status=1):
        head = bus, name, p, q, q_max, q_min, vs, remote, *self.since(35, 0)
        tail = 100, 0, 1, 0, 0, 1, status, 100, 250, 10, *self.since(35, 0), 1, 1
        return self.add("generator", line(*head, *tail))

    def branch(self, i, j, r, x, b=0, rating=0, shunts=(0, 0, 0, 0), status=1):
        head = i, j, "1 ", r, x, b, *self.since(34, "")
        return self.add("branch", line(*head, *self.ratings(rating), *shunts, status, 1, 0))

    def transformer(self, buses, impedances, windings, codes=(1, 1, 1), mag=(0, 0), status=1):
        """A winding is (ratio, nominal kV, angle, rating, correction table)."""
        i, j, k = (*buses, 0)[:3]
        self.add("transformer", line(i, j, k, "1 ", *codes, *mag, 2, "T", status, 1, 1))
        self.add("transformer", line(*impedances))
        for place, (ratio, kv, angle, rating, table) in enumerate(windings):
            control = 0, 0, *self.since(35, 0), 1.1, 0.9, 1.1, 0.9, 33, table, 0, 0
            rest = (angle, *self.ratings(rating), *control) if k or not place else ()
            self.add("transformer", line(ratio, kv, *rest))
        return self

    def correction(self, number, *points):
        if self.version < 34:
            return self.add("correction", line(number, *np.ravel(points)))
        values = [*np.ravel([(*point, 0) for point in points]), 0, 0, 0]
        more = [line(*values[start : start + 18]) for start in range(18, len(values), 18)]
        return self.add("correction", line(number, *values[:18]), *more)

    def switched_shunt(self, bus, mvar):
        head = bus, *self.since(35, "1 "), 1, *self.since(32, 0, 1), 1.05, 0.95, 0
        return self.add("switched", line(*head, *self.since(35, 0), 100, "", mvar, 1, 50))

    def text(self):
        order = SECTIONS_30 if self.version == 30 else SECTIONS_33
        lines = [f"0, {self.base_mva}, {self.version} / made up", "A TITLE", ""]
        if self.version >= 34:
            order = order.replace("branch", "branch switch") + " substation"
            lines = ["@!IC,SBASE,REV", *lines, "GENERAL, THRSHZ=0.0001", "0 / END", "@! I,'NAME'"]
        for section in order.split():
            lines += [*self.records.get(section, ()), "0"]
        return "\n".join([*lines, "Q", ""])


def from_matpower(case, version=33):
    raw = Raw(version, case["baseMVA"])
    for number, kind, p, q, g, b, _, vm, va, kv in case["bus"][:, :10].tolist():
        raw.bus(number, kv, kind, vm, va, g, b)
        if p or q:
            raw.load(number, p, q)
    for bus, p, q, q_max, q_min, vs, _, status in case["gen"][:, :8].tolist():
        raw.generator(bus, p, vs, q, q_max, q_min, status=status)
    for i, j, r, x, b, rating, _, _, ratio, angle, status in case["branch"][:, :11].tolist():
        if ratio or angle:
            windings = (ratio or 1, 0, angle, rating, 0), (1, 0, 0, 0, 0)
            raw.transformer((i, j), (r, x, 100), windings, status=status)
        else:
            raw.branch(i, j, r, x, b, rating, status=status)
    return raw
