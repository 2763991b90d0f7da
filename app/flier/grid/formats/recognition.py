"""Which reader some files need. It goes by their contents, whatever they are called."""

from dataclasses import replace
from pathlib import PurePosixPath

from flier import archive
from flier.errors import FileError
from flier.grid.formats import (
    case_tables,
    cgmes,
    common_data,
    limits,
    matpower_binary,
    matpower_text,
    pandapower_net,
    pandapower_tables,
    psse_grid,
    psse_raw,
    psse_rawx,
    ucte,
)
from flier.grid.formats.names import tidy
from flier.grid.network import Grid
from flier.text import decode, encoding_of
from flier.wording import listed

FORMATS = (
    "PSS/E (RAW or RAWX), CGMES, UCTE, MATPOWER (.m or .mat), pandapower JSON or "
    "IEEE Common Data Format"
)
_ADVICE_BY_SIGNATURE = {
    b"\x1f\x8b": "It is compressed: unpack it first.",
    b"\x80": "It looks like a pickle, which could run code: save the net with to_json.",
    b"# Created by Octave": "It is in Octave's own format: save it with the option -v7.",
    b"FuP_pHyS": "It is a PSS/E saved case: write it as a RAW file.",
}
_TEXT_READERS = (psse_rawx, pandapower_tables, ucte, psse_raw, matpower_text, common_data)
_DEEPEST_ZIP = 3  # CGMES zips each profile, then the set, and an upload of several zips those
_HEAD_BYTES = 100_000


def unsolved_grid(files: list[archive.File], name: str, max_buses: int) -> Grid:
    """The one network among the files, or the CGMES model that they make up."""
    files = archive.unpack_all(files, limits.MAX_UNPACKED_BYTES, _DEEPEST_ZIP)
    chosen = [file for file in files if cgmes.recognises(file[1])]
    if chosen:
        grid = cgmes.to_grid(chosen, name, max_buses)
    else:
        chosen = files if len(files) == 1 else [file for file in files if is_network(file[1])]
        if not chosen:
            raise FileError(f"{name} holds no network in a known format: {FORMATS}.")
        if len(chosen) > 1:
            names = listed(_title(each) for each, _ in chosen)
            raise FileError(f"There are several networks here ({names}). Give one of them alone.")
        ((path, data),) = chosen
        grid = _from_file(data, name if path == name else _title(path), max_buses)
    used = {id(file) for file in chosen}
    if others := [_title(file[0]) for file in files if id(file) not in used]:
        return replace(grid, notes=(*grid.notes, f"Left out {listed(others)}: not a network."))
    return grid


def _title(path: str) -> str:
    return tidy(PurePosixPath(path.replace("\\", "/")).name)


def is_network(data: bytes) -> bool:
    if matpower_binary.recognises(data) or cgmes.recognises(data):
        return True
    head = _text(data[:_HEAD_BYTES])
    return not archive.is_zip(data) and any(reader.recognises(head) for reader in _TEXT_READERS)


def _text(data: bytes) -> str:
    return decode(data).lstrip("\ufeff").rstrip("\0\x1a")


def _from_file(data: bytes, name: str, max_buses: int) -> Grid:
    limits.check_bytes(len(data))
    if matpower_binary.recognises(data):
        case = matpower_binary.read_tables(data)
        return case_tables.to_grid(case, name, "a MATPOWER .mat file", max_buses)
    if archive.is_zip(data):
        raise FileError(
            f"{name} cannot be read as a network. It is a workbook, or zipped too many times: "
            "unpack it, or save the net with to_json."
        )
    for signature, advice in _ADVICE_BY_SIGNATURE.items():
        if data.startswith(signature):
            raise FileError(f"{name} cannot be read as a network. {advice}")
    grid = _from_text(_text(data), name, max_buses)
    code_page = encoding_of(data)
    if code_page.startswith("utf") or "".join([*grid.buses.name, *grid.branches.name]).isascii():
        return grid
    note = f"Read the names in code page {code_page}. If they look wrong, save the file as UTF-8."
    return replace(grid, notes=(*grid.notes, note))


def _from_text(text: str, name: str, max_buses: int) -> Grid:
    limits.check(text.count("\n"), limits.MAX_LINES, "lines")
    if psse_rawx.recognises(text):
        return psse_grid.to_grid(psse_rawx.read_case(text, max_buses), name)
    if pandapower_tables.recognises(text):
        return pandapower_net.to_grid(pandapower_tables.from_json(text, max_buses), name)
    if ucte.recognises(text):
        return ucte.to_grid(text, name, max_buses)
    if psse_raw.recognises(text):
        return psse_grid.to_grid(psse_raw.read_case(text, max_buses), name)
    if matpower_text.recognises(text):
        case = matpower_text.read_tables(text, max_buses)
        return case_tables.to_grid(case, name, "a MATPOWER case", max_buses)
    if common_data.recognises(text):
        case = common_data.read_tables(text, max_buses)
        return case_tables.to_grid(case, name, "an IEEE Common Data Format file", max_buses)
    if not text.strip():
        raise FileError(f"{name} is empty.")
    raise FileError(f"{name} is not a network in a known format: {FORMATS}.")
