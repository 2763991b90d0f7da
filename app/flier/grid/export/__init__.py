"""A solved grid as a file that pandapower or MATPOWER solves to the same voltages."""

from pathlib import PurePath

from flier.errors import OptionError
from flier.grid.network import Grid

FORMATS = {".json": "pandapower JSON", ".m": "MATPOWER case"}


def format_of(filename: str) -> str:
    suffix = PurePath(filename).suffix.lower()
    if suffix not in FORMATS:
        raise OptionError(f"End '{filename}' with .json for pandapower, or .m for MATPOWER.")
    return suffix


def export_network(grid: Grid, filename: str) -> str:
    """The text of the file, in the format that its name ends with. No file is opened."""
    if format_of(filename) == ".m":
        from flier.grid.export.matpower import as_case

        return as_case(grid, PurePath(filename).stem)
    from flier.grid.export.pandapower import as_json

    return as_json(grid)
