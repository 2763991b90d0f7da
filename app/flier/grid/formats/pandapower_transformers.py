"""pandapower's two- and three-winding transformers as two-ports, by the model of its `runpp`."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.grid.formats.pandapower_characteristics import at_tap
from flier.grid.formats.pandapower_tables import ElementTable, Net

SIDES = ("hv", "mv", "lv")


@dataclass(frozen=True, eq=False)
class Windings:
    """Pairs of windings, in per unit of the net's MVA base and of their own rated voltages."""

    leakage: Phasors
    magnetising: Phasors
    hv_share: Phasors  # the part of the leakage impedance on the high-voltage side
    hv_kv: Floats
    lv_kv: Floats
    shift_degree: Floats
    hv_tap: Phasors  # each multiplies its side's rated voltage
    lv_tap: Phasors

    def two_port(self, net: Net, bus_kv: Floats) -> tuple[Phasors, Phasors, Phasors]:
        """The series impedance, the (k, 2) shunts and the ratio, between buses of (k, 2) kV."""
        sides = np.column_stack([self.leakage - self.hv_share, self.hv_share])
        if net.options.get("trafo_model") == "pi":
            series, shunts = self.leakage, np.outer(self.magnetising, [0.5, 0.5])
        else:  # the T circuit, by the star-delta transform
            series = self.leakage + sides.prod(axis=1) * self.magnetising
            shunts = sides * (self.magnetising / series)[:, None]
        hv = self.hv_kv * self.hv_tap / bus_kv[:, 0]
        lv = self.lv_kv * self.lv_tap / bus_kv[:, 1]
        angles = net.options.get("calculate_voltage_angles") is not False
        ratio = hv / lv * np.exp(1j * np.radians(self.shift_degree) * angles)
        return series * np.abs(lv) ** 2, shunts / np.abs(lv[:, None]) ** 2, ratio


def two_winding(net: Net) -> Windings:
    table = net["trafo"]
    rating = table.positive("sn_mva") * table.positive("parallel", 1) / net.base_mva
    leakage = _leakage(net, table, "") / rating
    taps = {side: np.ones(len(table), complex) for side in ("hv", "lv")}
    for changer in "tap", "tap2":
        tap = _tap(net, table, changer)
        for side in taps:
            taps[side] *= np.where(table.texts(f"{changer}_side") == side, tap, 1)
    resistance = leakage.real * table.numbers("leakage_resistance_ratio_hv", 0.5)
    reactance = leakage.imag * table.numbers("leakage_reactance_ratio_hv", 0.5)
    return Windings(
        leakage=leakage,
        magnetising=_magnetising(table, table.positive("sn_mva")) * rating,
        hv_share=np.asarray(resistance + 1j * reactance, complex),
        hv_kv=table.positive("vn_hv_kv"),
        lv_kv=table.positive("vn_lv_kv"),
        shift_degree=table.numbers("shift_degree", 0),
        hv_tap=taps["hv"],
        lv_tap=taps["lv"],
    )


def three_winding(net: Net, side: str) -> Windings:
    """One arm of the star: from the hv bus to the star point, or from there to the mv or lv bus."""
    table = net["trafo3w"]
    mva = [table.positive(f"sn_{each}_mva") for each in SIDES]
    # vk_hv is measured between hv and mv, vk_mv between mv and lv, and vk_lv between lv and hv.
    pairs = [
        _leakage(net, table, f"_{each}") * net.base_mva / np.minimum(mva[i], mva[(i + 1) % 3])
        for i, each in enumerate(SIDES)
    ]
    arm = SIDES.index(side)
    leakage = (pairs[arm] + pairs[arm - 1] - pairs[arm - 2]) / 2
    tap = np.where(table.texts("tap_side") == side, _tap(net, table, "tap"), 1)
    at_star = table.flags("tap_at_star_point")
    outer, inner = np.where(at_star, 1, tap), np.where(at_star, 1 / tap, 1)
    magnetising = _magnetising(table, mva[arm]) * mva[arm] / net.base_mva
    return Windings(
        leakage=leakage,
        magnetising=magnetising * _has_losses(net, side),
        hv_share=leakage / 2,
        hv_kv=table.positive("vn_hv_kv"),
        lv_kv=table.positive(f"vn_{side}_kv"),
        shift_degree=table.numbers(f"shift_{side}_degree", 0),
        hv_tap=outer if side == "hv" else inner,
        lv_tap=inner if side == "hv" else outer,
    )


def star_point_shunt(net: Net, star_kv: Floats) -> Phasors:
    table = net["trafo3w"]
    mva, ratio = table.positive("sn_hv_mva"), star_kv / table.positive("vn_hv_kv")
    shunt = _magnetising(table, mva) * mva / net.base_mva * ratio**2
    return np.asarray(shunt * _has_losses(net, "star"), complex)


def _has_losses(net: Net, side: str) -> Flags:
    named = net["trafo3w"].texts("loss_side")
    usual = str(net.options.get("trafo3w_losses", "hv")).lower()
    return np.asarray(np.where(named == "", usual, named) == side, bool)


def _leakage(net: Net, table: ElementTable, suffix: str) -> Phasors:
    size, resistance = (
        at_tap(net, table, column, table.numbers(column)) / 100
        for column in (f"vk{suffix}_percent", f"vkr{suffix}_percent")
    )
    unsound = (size == 0) | (np.abs(resistance) > np.abs(size))
    table.refuse(unsound & table.in_service, f"needs a vk{suffix}_percent above its vkr")
    reactance = np.sign(size) * np.sqrt(size**2 - resistance**2)
    return np.where(unsound, 1j, resistance + 1j * reactance)


def _magnetising(table: ElementTable, rating_mva: Floats) -> Phasors:
    iron = table.numbers("pfe_kw", 0) / 1000 / rating_mva
    size = table.numbers("i0_percent", 0) / 100
    admittance: Phasors = iron - 1j * np.sqrt(np.maximum(size**2 - iron**2, 0))
    return admittance


def _tap(net: Net, table: ElementTable, changer: str) -> Phasors:
    steps = np.nan_to_num(
        table.numbers(f"{changer}_pos", np.nan) - table.numbers(f"{changer}_neutral", np.nan)
    )
    size = steps * table.numbers(f"{changer}_step_percent", 0) / 100
    angle = np.radians(table.numbers(f"{changer}_step_degree", 0))
    if f"{changer}_changer_type" in table.columns:
        kind = table.texts(f"{changer}_changer_type")
    else:  # before version 3
        ideal = table.flags(f"{changer}_phase_shifter") | (size == 0)
        kind = np.where(ideal, "Ideal", "Ratio").astype(object)
    shift = np.where(angle != 0, steps * angle, 2 * np.arcsin(size / 2))
    tap = np.select(
        [kind == "Ideal", (kind == "Ratio") | (kind == "Symmetrical")],
        [np.exp(1j * shift), 1 + size * np.exp(1j * angle)],
        1,
    )
    if changer != "tap":
        return tap
    ratio = at_tap(net, table, "voltage_ratio", np.abs(tap))
    degrees = at_tap(net, table, "angle_deg", np.degrees(np.angle(tap)))
    return np.asarray(ratio * np.exp(1j * np.radians(degrees)), complex)
