"""Files from the browser: each is kept in the store, and named in the address."""

from collections.abc import Sequence

from flier import archive
from flier.archive import File
from flier.errors import FileError, FlierError, OptionError
from flier.grid.formats.recognition import is_network
from flier.sensing.recordings import is_channels_file, read_channels, unpacked
from flier.web.address import Edit, put
from flier.web.networks import add_upload, first_pmus, load_case
from flier.web.pages.recordings.ids import CLOSE
from flier.web.store import load_upload, save_upload
from flier.web.uploads import UPLOAD
from flier.wording import counted

_NETWORK_SUFFIXES = (".m", ".mat", ".json", ".cdf", ".raw", ".rawx", ".xml", ".uct", ".ucte")
_RECORDING_SUFFIXES = (".csv", ".tsv", ".xlsx", ".cfg", ".cff", ".dat")


def stored_file(name: str) -> tuple[bytes, str]:
    if not name.startswith(UPLOAD):
        raise OptionError("The link does not name an uploaded file.")
    return load_upload(name.removeprefix(UPLOAD))


def open_recording(data: bytes, filename: str) -> Edit:
    return CLOSE + put(recording=UPLOAD + save_upload(data, filename))


def open_channels(data: bytes, filename: str) -> Edit:
    read_channels(data, filename)  # a bad file must not replace the corrections made so far
    return put(channels=UPLOAD + save_upload(data, filename), view=None)


def open_network(data: bytes, filename: str) -> Edit:
    case = add_upload(data, filename)
    pmus = first_pmus(load_case(case))
    return put(case=case, pmus=pmus, given=None, event=None, without=None, pick=None)


def open_files(dropped: Sequence[tuple[bytes, str]]) -> Edit:
    """Any of a network, a recording's files and its channels file, loose or in zips."""
    loose = [(filename, data) for data, filename in dropped]
    files = unpacked(loose)
    networks = [file for file in files if _is_network(*file)]
    listings = [file for file in files if file not in networks and is_channels_file(file[1])]
    rest = [file for file in files if file not in networks and file not in listings]
    if len(listings) > 1:
        raise FileError(
            f"{listings[0][0]} and {listings[1][0]} each look like a channels file. Give one."
        )
    has_recording = any(f in loose or f[0].lower().endswith(_RECORDING_SUFFIXES) for f in rest)
    edit: Edit = ()
    try:
        edit += open_network(*_as_one(networks, loose)) if networks else ()
    except FlierError:
        if not has_recording or any(file in loose for file in networks):
            raise
        rest += networks  # an archive's own notes in JSON or XML: the reading will name them
    if has_recording or not (networks or listings):
        edit += open_recording(*_as_one(rest, loose))
    return edit + (open_channels(listings[0][1], listings[0][0]) if listings else ())


def _is_network(filename: str, data: bytes) -> bool:
    """A damaged network goes by its suffix, so that the message about it is a network's."""
    name = filename.lower()
    return name.endswith(_NETWORK_SUFFIXES) or (
        not name.endswith(_RECORDING_SUFFIXES) and is_network(data)
    )


def _as_one(files: list[File], dropped: list[File]) -> tuple[bytes, str]:
    """The store keeps one file under an address, so several become a zip."""
    if len(files) == 1:
        return files[0][1], files[0][0]
    zips = [name for name, _ in dropped if any(f[0].startswith(f"{name[:-4]}/") for f in files)]
    stems = {name.rpartition(".")[0] for name, _ in files}
    if len(zips) == 1:
        return archive.pack(files), zips[0]
    return archive.pack(files), stems.pop() if len(stems) == 1 else counted(len(files), "file")
