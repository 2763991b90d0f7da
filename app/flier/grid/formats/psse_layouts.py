"""The order of a RAW file's sections and fields, by version. "-" is a field that is not used."""

_BEFORE_SHUNTS = "impcor ntermdc msline zone iatrans owner facts"


def section_order(version: int) -> list[str]:
    if version == 30:
        order = (
            f"bus load generator acline transformer area twotermdc vscdc swshunt {_BEFORE_SHUNTS}"
        )
        return order.split()
    switches, substations = ("sysswd", "sub") if version >= 34 else ("", "")
    return (
        f"bus load fixshunt generator acline {switches} transformer area twotermdc vscdc "
        f"{_BEFORE_SHUNTS} swshunt gne indmach {substations}"
    ).split()


def layouts(version: int) -> dict[str, list[list[str]]]:
    """By section, the leading fields on each line of a record."""

    def since(first: int, fields: str, before: str = "") -> str:
        return fields if version >= first else before

    ratings = since(34, "- " * 11, "- -")  # after the first
    winding = f"windv# nomv# ang# wdg#rate1 {ratings} cod# - {since(35, '-')} - - - - - tab#"
    converter = "ip# nb# anmx# anmn# rc# xc#"
    vsc = "ibus# type# mode# dcset# acset# aloss# bloss# minloss# - - - maxq# minq#"
    lines = {
        "caseid": ["ic sbase rev"],
        "bus": [f"ibus name baskv ide {since(31, '- - - vm va nvhi nvlo', 'gl bl - - vm va')}"],
        "load": [f"ibus loadid stat - - pl ql ip iq yp yq {since(34, '- - - dgenp dgenq dgenm')}"],
        "fixshunt": ["ibus shntid stat gl bl"],
        "generator": [
            f"ibus machid pg qg qt qb vs ireg {since(35, '-')} - - - - - - stat - pt pb "
            f"{since(35, '-')} {'- ' * 8} wmod wpf"
        ],
        "acline": [
            f"ibus jbus ckt rpu xpu bpu {since(34, 'name')} rate1 {ratings} gi bi gj bj stat"
        ],
        "sysswd": [f"ibus jbus ckt xpu rate1 {ratings} stat - - stype name"],
        "transformer": [
            f"ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat {'- ' * 9} {since(34, 'zcod')}",
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
            *(winding.replace("#", side) for side in "123"),
        ],
        "twotermdc": [
            "name mdc rdc setvl vschd - rcomp",
            *(converter.replace("#", side) for side in "ri"),
        ],
        "vscdc": ["name mdc rdc", *(vsc.replace("#", side) for side in "12")],
        "impcor": ["itable tap refact imfact"],
        "ntermdc": ["name nconv ndcbs ndcln mdc vconv"],
        "ntermdcconv": ["name ib n angmx angmn rc xc - - - - - - setvl"],
        "facts": ["name ibus jbus mode pdes qdes vset shmx"],
        "swshunt": [
            f"ibus {since(35, 'shntid')} - {since(32, '- stat')} - - - {since(35, '-')} - - binit"
        ],
        "gne": ["name stat bus1 bus2"],
        "indmach": ["ibus imid stat - - - - - - - mbase - pcode pset"],
        "sub": ["isub name lati long"],
        "subnode": ["isub inode name ibus stat vm va"],
        "subswd": ["isub inode jnode swdid name type stat"],
        "subterm": ["isub ibus inode type jbus kbus eqid"],
    }
    return {name: [line.split() for line in record] for name, record in lines.items()}
