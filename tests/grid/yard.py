"""A small pandapower net with one of nearly everything."""

import copy
from functools import cache

import pandapower as pp

OVERHEAD, CABLE = "149-AL1/24-ST1A 110.0", "NA2XS2Y 1x185 RM/25 12/20 kV"


def make_yard():
    return copy.deepcopy(_yard())


@cache
def _yard():
    net = pp.create_empty_network("Yard", f_hz=60, sn_mva=10)
    for index, name, kv, place in [
        (3, "Grid", 110, (0, 0)),
        (5, "Busbar A", 110, (2, 1)),
        (6, "Bay A1", 110, None),
        (8, "Busbar B", 110, (2, -1)),
        (11, "Plant", 110, (4, 0)),
        (20, "Town", 20, (5, 2)),
        (21, "Works", 20, (7, 2)),
        (22, "Farm", 20, (6, 4)),
        (30, "Tertiary", 10, (3, 3)),
        (40, "Spare", 20, (8, 4)),
    ]:
        pp.create_bus(net, kv, name=name, index=index, geodata=place)
    pp.create_ext_grid(net, 3, vm_pu=1.02, va_degree=5)
    pp.create_switch(net, 5, 6, "b")
    pp.create_switch(net, 5, 8, "b", closed=False)
    for start, end, km in (3, 5, 20), (3, 8, 35), (6, 11, 15), (8, 11, 25):
        pp.create_line(net, start, end, km, OVERHEAD, name=f"{km} km")
    for start, end, km in (20, 21, 3), (21, 22, 2), (22, 20, 4):
        pp.create_line(net, start, end, km, CABLE)
    pp.create_switch(net, 22, 5, "l", closed=False)
    pp.create_line(net, 22, 40, 1, CABLE, in_service=False)
    pp.create_transformer3w(net, 6, 20, 30, "63/25/38 MVA 110/20/10 kV", tap_pos=-1)
    pp.create_transformer(net, 11, 21, "25 MVA 110/20 kV", tap_pos=2)
    net.trafo["shift_degree"] = 0.0
    pp.create_impedance(net, 3, 11, 0.05, 0.2, 100, rtf_pu=0.06, xtf_pu=0.21)
    pp.create_gen(net, 11, 12, vm_pu=1.01)
    pp.create_sgen(net, 22, 3, 0.5, scaling=0.8)
    pp.create_loads(net, [6, 8, 21, 22, 30], [9, 14, 8, 2, 5], [3, 4, 2, 1, 1])
    pp.create_load(net, 20, 50, in_service=False)
    pp.create_shunt(net, 20, -1.2, step=2, max_step=3, vn_kv=21)
    pp.create_ward(net, 8, 2, 1, 1.5, -0.5)
    pp.create_xward(net, 30, 1, 0.5, 0.3, 0.2, r_ohm=0.2, x_ohm=2, vm_pu=1.01)
    return net
