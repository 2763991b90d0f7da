"""The source that this server watches. It comes from the environment, and never from a request."""

import hashlib
import json
import os
import shlex
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from flier.errors import OptionError
from flier.grid.cases import BUNDLED
from flier.grid.models import under
from flier.sensing.recordings.bundle import files_at
from flier.stream import Watch, open_source
from flier.web.networks import add_upload, as_one_file, load_case


@dataclass(frozen=True)
class Setting:
    sources: tuple[str, ...]
    case: str
    channels: str = ""

    @classmethod
    def of_server(cls) -> "Setting | None":
        words = shlex.shlex(os.environ.get("FLIER_WATCH", ""), posix=True)
        words.whitespace_split, words.escape, words.commenters = True, "", ""
        case, channels = (os.environ.get(f"FLIER_WATCH_{n}", "") for n in ("CASE", "CHANNELS"))
        try:
            sources = tuple(words)
        except ValueError as error:
            raise OptionError("FLIER_WATCH has a quotation mark that is never closed.") from error
        return cls(sources, case, channels) if sources else None

    @property
    def key(self) -> str:
        """The same for the same setting, and no path of the server's."""
        return hashlib.sha256(json.dumps(astuple(self)).encode()).hexdigest()[:16]

    def open(self, given: Sequence[str] = ()) -> tuple[str, Watch]:
        """The network's name in addresses, and a watch that has yet to connect."""
        if not self.case:
            raise OptionError("A source needs its network: give --case, or FLIER_WATCH_CASE.")
        case = self.case.strip().lower()
        if case not in BUNDLED:
            name, data = as_one_file(files_at([Path(self.case)]))
            case = add_upload(data, name)
        grid = under(load_case(case), "field")
        return case, Watch(grid, open_source(self.sources, grid, self.channels or None), given)


def watch_in_this_process(setting: Setting) -> None:
    """Raises now for what a reader could only report later."""
    setting.open()
    os.environ["FLIER_WATCH"] = shlex.join(setting.sources)
    os.environ["FLIER_WATCH_CASE"], os.environ["FLIER_WATCH_CHANNELS"] = astuple(setting)[1:]
