"""The database that the first release wrote, put in the store that the environment names."""

import json
import shutil
from pathlib import Path

import sqlalchemy as sa

from flier.web.store.database import database_url

FOLDER = Path(__file__).parents[1] / "data" / "released"
LINKS = json.loads((FOLDER / "9347194.json").read_text(encoding="utf-8"))
_FILE = FOLDER / "9347194.sqlite3"


def install_released_database():
    """With the tables as that file has them, whatever schema.py says today."""
    url = database_url()
    if url.drivername == "sqlite":
        Path(url.database).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(_FILE, url.database)
        return
    source = sa.create_engine(f"sqlite:///{_FILE}", poolclass=sa.NullPool)
    tables = sa.MetaData()
    tables.reflect(source)
    for table in tables.sorted_tables:
        for column in table.columns:
            column.type = column.type.as_generic()
            if isinstance(column.type, sa.JSON):
                column.type = sa.JSON(none_as_null=True)
    with source.connect() as old, sa.create_engine(url, poolclass=sa.NullPool).begin() as new:
        tables.create_all(new)
        for table in tables.sorted_tables:
            new.execute(table.insert(), old.execute(table.select()).mappings().all())
