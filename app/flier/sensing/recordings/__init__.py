"""PMU recordings as people have them, turned into readings before and after an event.

| Step | Modules |
|---|---|
| Files to signals | `bundle`; `rows`, `table`, `roles` and `signals`, or `comtrade`; `joining` |
| Names to places | `vocabulary`, `labels`, `corrections`, `places`, `channels`, `phasors` |
| Values to p.u. | `units`, `angles` and `currents`. `matching` runs this step and the last. |
| Bad data | `status`, `frames` |
| Two steady states | `traces`, `windows`, `drift`, `recording` |
"""

from flier.sensing.recordings.bundle import unpacked
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.corrections import (
    ANGLE_UNITS,
    CURRENT_UNITS,
    MAGNITUDE_UNITS,
    QUANTITIES,
    Correction,
    channels_csv,
    checked_corrections,
    is_channels_file,
    read_channels,
)
from flier.sensing.recordings.export import readings_csv
from flier.sensing.recordings.matching import ChannelMap, match_channels
from flier.sensing.recordings.reading import (
    Inspection,
    ParsedFile,
    inspect_recording,
    load_recording,
    parse_files,
    parse_recording,
    read_readings,
    read_recording,
)
from flier.sensing.recordings.recording import Recording
from flier.sensing.recordings.windows import Windows

__all__ = [
    "ANGLE_UNITS",
    "CURRENT_UNITS",
    "MAGNITUDE_UNITS",
    "QUANTITIES",
    "Channel",
    "ChannelMap",
    "Correction",
    "Inspection",
    "ParsedFile",
    "Recording",
    "Windows",
    "channels_csv",
    "checked_corrections",
    "inspect_recording",
    "is_channels_file",
    "load_recording",
    "match_channels",
    "parse_files",
    "parse_recording",
    "read_channels",
    "read_readings",
    "read_recording",
    "readings_csv",
    "unpacked",
]
