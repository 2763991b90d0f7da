"""A made-up CGMES node-breaker model: a double busbar with a coupler, amid three more stations."""

CIM = {"2.4.15": "http://iec.ch/TC57/2013/CIM-schema-cim16#", "3.0": "http://iec.ch/TC57/CIM100#"}
PROFILES = {
    "2.4.15": {
        "EQ": "http://entsoe.eu/CIM/EquipmentCore/3/1",
        "SSH": "http://entsoe.eu/CIM/SteadyStateHypothesis/1/1",
    },
    "3.0": {
        "EQ": "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0",
        "SSH": "http://iec.ch/TC57/ns/CIM/SteadyStateHypothesis-EU/3.0",
    },
}
NODES = {"Plant": "Plant", "BarA": "Hub", "BarB": "Hub", "East": "East", "West": "West"}
LINES = [  # in ohms
    ("Plant", "BarA", 4, 20),
    ("Plant", "BarB", 2, 8),
    ("BarA", "East", 2, 10),
    ("BarB", "West", 3, 12),
    ("East", "West", 4, 18),
]
LOADS = {"BarA": (20, 5), "BarB": (5, 2), "East": (40, 10), "West": (15, 4)}


def model(version="2.4.15", spurs=0):
    """The files, as (name, bytes). Each spur adds a line to one more small load."""
    bodies = {"EQ": [], "SSH": []}

    def write(profile, kind, name, **values):
        key = f'rdf:ID="_{name}"' if profile == "EQ" else f'rdf:about="#_{name}"'
        values |= {"name": name} if profile == "EQ" else {"inService": "true"}
        parts = [
            f'<cim:{kind}.{field} rdf:resource="{value}"/>'
            if "#" in str(value)
            else f"<cim:{kind}.{field}>{value}</cim:{kind}.{field}>"
            for field, value in values.items()
        ]
        bodies[profile] += [f"<cim:{kind} {key}>", *parts, f"</cim:{kind}>"]

    def equipment(kind, name, nodes, state=None, **values):
        write("EQ", kind, name, **values)
        if state is not None:
            write("SSH", kind if state else "Equipment", name, **state)
        for place, node in enumerate(nodes, 1):
            links = {"ConductingEquipment": f"#_{name}", "ConnectivityNode": f"#_{node}"}
            write("EQ", "Terminal", f"{name}T{place}", sequenceNumber=place, **links)
            write("SSH", "Terminal", f"{name}T{place}", connected="true")

    write("EQ", "BaseVoltage", "kv", nominalVoltage=110)
    for station in dict.fromkeys(NODES.values()):
        write("EQ", "Substation", station + "Station")
        write(
            "EQ",
            "VoltageLevel",
            station + "Level",
            BaseVoltage="#_kv",
            Substation=f"#_{station}Station",
        )
    for node, station in NODES.items():
        write("EQ", "ConnectivityNode", node, ConnectivityNodeContainer=f"#_{station}Level")
        equipment("BusbarSection", node + "Busbar", [node])
    equipment("Breaker", "Coupler", ["BarA", "BarB"], {"open": "false"})
    for start, end, r, x in LINES:
        values = {"r": r, "x": x, "bch": 0, "length": 1, "BaseVoltage": "#_kv"}
        equipment("ACLineSegment", start + end, [start, end], {}, **values)
    for node, (p, q) in LOADS.items():
        equipment("EnergyConsumer", node + "Load", [node], {"p": p, "q": q})
    for spur in (f"Spur{number}" for number in range(spurs)):
        write("EQ", "ConnectivityNode", spur, ConnectivityNodeContainer="#_EastLevel")
        equipment("ACLineSegment", spur + "Line", ["East", spur], {}, **values)
        equipment("EnergyConsumer", spur + "Load", [spur], {"p": 0.001, "q": 0})
    equipment("EarthFaultCompensator", "Coil", ["West"])
    mode = CIM[version] + "RegulatingControlModeKind.voltage"
    write("EQ", "RegulatingControl", "Control", mode=mode, Terminal="#_MachineT1")
    write("SSH", "RegulatingControl", "Control", enabled="true", targetValue=112.2)
    write("EQ", "GeneratingUnit", "Unit", minOperatingP=0, maxOperatingP=150, nominalP=150)
    state = {"p": -80, "q": 0, "referencePriority": 0, "controlEnabled": "true"}
    links = {"GeneratingUnit": "#_Unit", "RegulatingControl": "#_Control"}
    equipment("SynchronousMachine", "Machine", ["Plant"], state, minQ=-50, maxQ=70, **links)
    return [
        (f"model_{profile}.xml", _document(version, profile, body).encode())
        for profile, body in bodies.items()
    ]


def _document(version, profile, body):
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<rdf:RDF xmlns:cim="{CIM[version]}" '
            'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" '
            'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">',
            f'<md:FullModel rdf:about="urn:uuid:{profile}">',
            f"<md:Model.profile>{PROFILES[version][profile]}</md:Model.profile>",
            "</md:FullModel>",
            *body,
            "</rdf:RDF>",
        ]
    )
