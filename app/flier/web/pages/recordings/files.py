"""Files from the browser: each is kept in the store, and named in the address."""

from collections.abc import Sequence

from flier.errors import FileError, OptionError
from flier.sensing.recordings import is_channels_file, read_channels
from flier.web.address import Edit, put
from flier.web.networks import add_upload, first_pmus, load_case
from flier.web.pages.recordings.ids import CLOSE
from flier.web.store import load_upload, save_upload
from flier.web.uploads import UPLOAD

_NETWORK_SUFFIXES = (".m", ".mat", ".json", ".cdf")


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


def open_files(files: Sequence[tuple[bytes, str]]) -> Edit:
    """Any of a network, a recording and its channels file, dropped together."""
    by_role: dict[str, tuple[bytes, str]] = {}
    for data, filename in files:
        role = _role(data, filename)
        if role in by_role:
            raise FileError(
                f"{by_role[role][1]} and {filename} each look like a {role}. Open one at a time."
            )
        by_role[role] = data, filename
    openers = {"network": open_network, "recording": open_recording, "channels file": open_channels}
    return sum((opener(*by_role[role]) for role, opener in openers.items() if role in by_role), ())


def _role(data: bytes, filename: str) -> str:
    if filename.lower().endswith(_NETWORK_SUFFIXES) or b"BUS DATA FOLLOWS" in data[:1000]:
        return "network"
    return "channels file" if is_channels_file(data) else "recording"
