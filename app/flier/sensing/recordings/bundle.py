"""Several files, a folder or a zip, sorted into recordings, a channels file and the rest."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

from flier import archive
from flier.archive import File
from flier.errors import FileError
from flier.grid.formats.recognition import is_network
from flier.grid.network import Grid
from flier.sensing.recordings import comtrade, limits
from flier.sensing.recordings.comtrade_config import is_config
from flier.sensing.recordings.corrections import Correction, is_channels_file, read_channels
from flier.sensing.recordings.export import read_settings
from flier.sensing.recordings.labels import meaning_of
from flier.sensing.recordings.roles import assign_roles, split_by_clock
from flier.sensing.recordings.signals import Signals, read_signals
from flier.sensing.recordings.sources import named_after
from flier.sensing.recordings.table import read_table
from flier.sensing.recordings.vocabulary import PARTS
from flier.text import decode
from flier.wording import listed

FilePath: TypeAlias = str | os.PathLike[str]

_TABLES = ("", ".csv", ".tsv", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls")
_COMTRADE_NOTES = (".hdr", ".inf")
_DEEPEST_ZIP = 2
_HEAD_BYTES = 4000


@dataclass
class Bundle:
    blocks: list[Signals] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # of a saved readings file
    corrections: dict[str, Correction] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)


def files_at(paths: Sequence[FilePath]) -> list[File]:
    """The files named, and all those in the folders named, within the limits of one recording."""
    files: list[File] = []
    size = 0
    for path in map(Path, paths):
        try:
            for each, name in _walk(path):
                limits.check_limit(len(files) + 1, archive.MAX_ENTRIES, "files", path.name)
                limits.check_limit(size + each.stat().st_size, limits.MAX_BYTES, "bytes", path.name)
                with each.open("rb") as file:
                    files.append(
                        (name, file.read(limits.MAX_BYTES + 1 - size))
                    )  # a pipe has no size
                size += len(files[-1][1])
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise FileError(f"Cannot read {path}: {reason}.") from error
    if len({name for name, _ in files}) < len(files) == len(paths):  # bus3/pmu.csv, bus4/pmu.csv
        folders = (Path(path).absolute().parent.name for path in paths)
        return [
            (f"{folder}/{name}", data) for folder, (name, data) in zip(folders, files, strict=True)
        ]
    return files


def _walk(path: Path) -> Iterator[tuple[Path, str]]:
    if not path.is_dir():
        yield path, path.name
        return
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not archive.is_clutter(name))
        for each in (Path(folder, name) for name in sorted(names)):
            if each.is_file() and not archive.is_clutter(each.name):
                yield each, f"{path.absolute().name}/{each.relative_to(path).as_posix()}"


def unpacked(files: Iterable[File]) -> list[File]:
    return archive.unpack_all(files, limits.MAX_BYTES, _DEEPEST_ZIP)


def read_bundle(files: Sequence[File], name: str, grid: Grid) -> Bundle:
    files = list(dict.fromkeys(unpacked(files)))
    limits.check_limit(sum(len(data) for _, data in files), limits.MAX_BYTES, "bytes", name)
    bundle, is_alone = Bundle(), len(files) == 1
    configs = {
        _stem(each).casefold(): (data, each) for each, data in files if _is_config(each, data)
    }
    labels = _labels([each for each, _ in files])
    paired = set()
    for (each, data), label in zip(files, labels, strict=True):
        stem, suffix = _stem(each).casefold(), PurePosixPath(each).suffix.casefold()
        if stem in configs and (configs[stem][1] == each or suffix in _COMTRADE_NOTES):
            continue
        if stem in configs and suffix == ".dat":
            paired.add(stem)
            blocks = [comtrade.read_pair(*configs[stem], data, each)]
        elif comtrade.is_combined(data):
            blocks = [comtrade.read_combined(data, each)]
        elif not is_alone and suffix in _TABLES and is_channels_file(data):
            bundle.corrections |= read_channels(data, each)
            continue
        elif is_alone or (suffix in _TABLES and not is_network(data)):
            blocks = _table_blocks(data, each, grid, bundle, is_alone)
        else:
            blocks = []
        if not blocks:
            bundle.skipped.append(each)
        bundle.blocks += [_from(block, label, k, len(blocks)) for k, block in enumerate(blocks)]
        cells = sum(block.values.size for block in bundle.blocks)
        limits.check_limit(cells, limits.MAX_CELLS, "frames × channels", name)
    for stem in configs.keys() - paired:
        config = configs[stem][1]
        raise FileError(f"{config} is half of a COMTRADE record. Give {_stem(config)}.dat with it.")
    if not bundle.blocks:
        held = f", only {listed(bundle.skipped, most=4)}" if bundle.skipped else ""
        raise FileError(f"{name} holds no recording{held}.")
    if len({block.items[0].source.partition(", block ")[0] for block in bundle.blocks}) > 1:
        bundle.settings = {}
        bundle.blocks = [_as_one_of_several(block) for block in bundle.blocks]
    return bundle


def _stem(name: str) -> str:
    return name.removesuffix(PurePosixPath(name).suffix)


def _is_config(name: str, data: bytes) -> bool:
    return name.casefold().endswith(".cfg") or is_config(decode(data[:_HEAD_BYTES]))


def _labels(names: list[str]) -> list[str]:
    """The files' names without suffixes, and without the folders that they all share."""
    parts = [_stem(name).split("/") for name in names]
    while parts and all(len(each) > 1 and each[0] == parts[0][0] for each in parts):
        parts = [each[1:] for each in parts]
    return ["/".join(each)[-limits.MAX_LABEL_CHARACTERS // 2 :] for each in parts]


def _table_blocks(
    data: bytes, name: str, grid: Grid, bundle: Bundle, is_alone: bool
) -> list[Signals]:
    """None for a file among several that is plainly about something else."""
    try:
        tables = split_by_clock(read_table(data, name))
        roles = [assign_roles(table) for table in tables]
        blocks = [read_signals(table, role) for table, role in zip(tables, roles, strict=True)]
    except FileError as error:
        if name.casefold().endswith(".dat"):
            raise FileError(
                f"{error} If it is COMTRADE, give {_stem(name)}.cfg with it."
            ) from error
        if is_alone or archive.is_zip(data) or _names_a_phasor(data):
            raise
        return []
    bundle.settings = bundle.settings or read_settings(tables[0], roles[0], grid)
    return blocks


def _names_a_phasor(data: bytes) -> bool:
    cells = re.split(r"[,;\t\n]", decode(data[:_HEAD_BYTES]))
    found = {meaning_of(cell).part for cell in cells if len(cell.split()) < 8}
    return len(found.intersection(PARTS)) > 1


def _from(block: Signals, label: str, place: int, count: int) -> Signals:
    source = label if count == 1 else f"{label}, block {place + 1}"
    return replace(block, items=tuple(replace(item, source=source) for item in block.items))


def _as_one_of_several(block: Signals) -> Signals:
    source = block.items[0].source
    return replace(named_after(block, source), notes=tuple(f"{source}: {n}" for n in block.notes))
