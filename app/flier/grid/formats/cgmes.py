"""CGMES 2.4.15 and 3.0 models, through pandapower's converter, once their XML has been checked."""

import re
from collections import Counter
from typing import Any
from xml.parsers import expat

from flier.archive import File
from flier.errors import FileError
from flier.grid.formats import converters, limits
from flier.grid.formats.names import tidy
from flier.grid.formats.pandapower_tables import as_number
from flier.grid.network import Grid
from flier.text import decode
from flier.wording import counted, listed

_HEAD_BYTES = 20_000
_DECLARATION = re.compile(r"\A\s*+<\?xml[^>]*+>")
_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](iso-8859-\d+|windows-125\d)["']""", re.I)
_NUMERIC = re.compile(
    r"\.(?:[rxbgpqv]|[bg]ch|rated[US]|nominalVoltage|targetValue|angle|step|position|sections)$"
)
_NEEDED = {
    "equipment (EQ)": ("/EquipmentCore/", "/CoreEquipment"),
    "steady state hypothesis (SSH)": ("/SteadyStateHypothesis",),
}
_NO_POWER = ("BusbarSection", "Junction", "Ground", "GroundDisconnector")
_ELEMENTS = (
    "line", "trafo", "trafo3w", "impedance", "switch", "load", "gen", "sgen", "ext_grid", "shunt",
    "ward", "xward", "motor", "storage", "dcline",
)  # fmt: skip


def recognises(data: bytes) -> bool:
    head = data[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"<") and b"RDF" in head and b"iec.ch/TC57" in head


def to_grid(files: list[File], name: str, max_buses: int) -> Grid:
    survey = _Survey()
    contents = [survey.checked(*file) for file in files]
    profiles = " ".join(survey.profiles)
    if missing := [
        what for what, marks in _NEEDED.items() if not any(m in profiles for m in marks)
    ]:
        raise FileError(
            f"The CGMES model has no {listed(missing)} profile. Give all its files together: "
            "as a zip, as a folder or in one drop."
        )
    nodes = max(survey.classes[kind] for kind in ("ConnectivityNode", "TopologicalNode"))
    limits.check_rows("node", nodes, max_buses)
    version = "3.0" if "/CoreEquipment" in profiles else "2.4.15"

    from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
    from pandapower.converter.cim.cim_classes import CimParser

    with converters.converting(contents, ".xml", "The CGMES model") as paths:
        parser = CimParser(cgmes_version=version)
        parser.parse_files(paths, prepare_cim_net=True, set_data_types=True)
        cim = parser.get_cim_dict()
        _check_nodes(cim)
        idle = _out_of_service(cim)
        net = from_cim_dict(
            parser,
            cim_version=version,
            sn_mva=converters.BASE_MVA,
            create_tap_controller=False,
            use_sv_data_for_assets=True,
        )
        for table in "line", "trafo", "trafo3w", "impedance", "dcline":
            net[table].loc[net[table].origin_id.isin(idle), "in_service"] = False
        notes = [*_left_out(cim, net), *_take_stored_voltages(cim, net)]
        _name_buses(net)
        origin = f"a CGMES {version} model in {counted(len(files), 'file')}"
        return converters.to_grid(net, name, origin, notes, max_buses, limits.MAX_ROWS_PER_BUS)


class _Survey:
    """One streaming pass over each file, before any tree is built."""

    def __init__(self) -> None:
        self.profiles: list[str] = []
        self.classes: Counter[str] = Counter()  # objects that a file defines, not just refers to
        self._elements = 0

    def checked(self, name: str, data: bytes) -> bytes:
        """The file in UTF-8, whatever an editor has done to its encoding."""
        name, stated = tidy(name), _ENCODING.match(data)
        try:
            text = data.decode(stated[1].decode()) if stated else decode(data)
        except (LookupError, UnicodeDecodeError):
            text = decode(data)
        data = _DECLARATION.sub("", text.lstrip("\ufeff"), 1).encode()
        parser, path = expat.ParserCreate("utf-8"), list[str]()
        kinds: set[tuple[str, ...]] = set()

        def refuse_doctype(*_: object) -> None:
            raise FileError(
                f"{name} has a DOCTYPE at line {parser.CurrentLineNumber}. CGMES has none, and its "
                "entities could read files or grow without bound."
            )

        def start(tag: str, attributes: dict[str, str]) -> None:
            path.append(tag.rpartition(":")[2])
            self._elements += 1
            kinds.add((*path[1:2], tag, *attributes))
            limits.check(self._elements, limits.MAX_XML_ELEMENTS, "XML elements")
            limits.check(len(path), limits.MAX_NESTING, "XML elements inside one another")
            limits.check(len(kinds) + len(attributes), limits.MAX_XML_NAMES, "kinds of XML element")
            if len(path) == 2 and any(key.endswith(":ID") for key in attributes):
                self.classes[path[1]] += 1

        def text_in(content: str) -> None:
            if path[-1] == "Model.profile":
                self.profiles.append(content)
            elif (
                _NUMERIC.search(path[-1]) and content.strip() and not abs(as_number(content)) < 1e15
            ):
                raise FileError(
                    f"{name} has '{tidy(content)[:20]}' for {path[-1][:60]} at line "
                    f"{parser.CurrentLineNumber:,}, which is not a usable number."
                )

        parser.buffer_text = True
        parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse_doctype, start
        parser.EndElementHandler, parser.CharacterDataHandler = lambda _: path.pop(), text_in
        known = len(self.profiles)
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            raise FileError(
                f"{name} is damaged or cut short at line {error.lineno:,}: "
                f"{expat.ErrorString(error.code)}."
            ) from error
        if len(self.profiles) == known:
            raise FileError(f"{name} has no FullModel header that names its CGMES profile.")
        return data


def _check_nodes(cim: Any) -> None:
    """The converter would stop later, with a message that names nothing."""
    for kind, home, boundary in (
        ("ConnectivityNode", "eq", "eq_bd"),
        ("TopologicalNode", "tp", "tp_bd"),
    ):
        known = {each for part in (home, boundary) if part in cim for each in cim[part][kind].rdfId}
        terminals = cim[home]["Terminal"].dropna(subset=kind)
        if len(lost := terminals[~terminals[kind].isin(known)]):
            raise FileError(
                f"Terminal {tidy(str(lost.rdfId.iloc[0]))} is at {kind} "
                f"{tidy(str(lost[kind].iloc[0]))}, which no file defines. "
                "Is the boundary set missing?"
            )


def _out_of_service(cim: Any) -> set[str]:
    """CGMES 3 says so in a table that the converter overlooks. It then lacks a column."""
    if "Equipment" not in cim["ssh"]:
        return set()
    for kind in "ACLineSegment", "DCLineSegment":
        cim["eq"][kind] = cim["eq"][kind].assign(inService=True)
    states = cim["ssh"]["Equipment"]
    return set(states.rdfId[states.inService.astype(str).str.lower() == "false"])


def _left_out(cim: Any, net: Any) -> list[str]:
    """Equipment that has a terminal, and of which the converter made nothing."""
    lost = set(cim["eq"]["Terminal"].ConductingEquipment)
    for table in _ELEMENTS:
        lost -= set(net[table].get("origin_id", ()))
    counts = {
        tidy(kind): int(table.rdfId.isin(lost).sum())
        for kind, table in cim["eq"].items()
        if "rdfId" in table and kind not in _NO_POWER
    }
    phrases = [f"{count:,} of class {kind}" for kind, count in counts.items() if count]
    return [f"Left out equipment that is not converted: {listed(phrases)}."] if phrases else []


def _take_stored_voltages(cim: Any, net: Any) -> list[str]:
    """A target may be for a remote bus, so generators hold the voltage of the SV profile."""
    state = cim["sv"]["SvVoltage"].drop_duplicates("TopologicalNode").set_index("TopologicalNode")
    state = state[state.v > 0]
    if not len(state):
        return ["There is no SV profile: each generator holds its target at its own bus."]
    bus, terminals = net.bus, cim["eq"]["Terminal"][["rdfId", "ConnectivityNode"]]
    links = terminals.merge(cim["tp"]["Terminal"][["rdfId", "TopologicalNode"]]).dropna()
    node_of = dict(zip(links.ConnectivityNode, links.TopologicalNode, strict=True))
    node = bus.origin_id.map(node_of).fillna(bus.cim_topnode).fillna(bus.origin_id)
    result = bus[[]].assign(vm_pu=node.map(state.v) / bus.vn_kv, va_degree=node.map(state.angle))
    net["res_bus"] = result
    for table in net.gen, net.ext_grid:
        table["vm_pu"] = table.bus.map(result.vm_pu).fillna(table.vm_pu)
    return ["Took taps, shunts, injections and generators' voltages from the SV profile."]


def _name_buses(net: Any) -> None:
    """Busbars come first, so that each gives its bus its number, and are named by substation."""
    bus = net.bus
    own = bus.get("Busbar_name", bus.name).fillna(bus.name).fillna("").astype(str)
    bus["name"] = bus.zone.fillna("").astype(str) + " " + own
    net["bus"] = bus.iloc[(bus.type != "b").argsort(kind="stable")]
