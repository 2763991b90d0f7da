"""The tables, and the steps that bring an older database up to date."""

from collections.abc import Callable

import sqlalchemy as sa

metadata = sa.MetaData()

schema_version = sa.Table(
    "flier_schema", metadata, sa.Column("version", sa.Integer, nullable=False)
)

uploads = sa.Table(
    "flier_uploads",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("filename", sa.Text, nullable=False),
    sa.Column("stored_bytes", sa.BigInteger, nullable=False),
    sa.Column("created_s", sa.Double, nullable=False),
    sa.Column("compressed", sa.LargeBinary, nullable=False),
)

jobs = sa.Table(
    "flier_jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("created_s", sa.Double, nullable=False),
    sa.Column("heartbeat_s", sa.Double, nullable=False),
    sa.Column("error", sa.Text),
    sa.Column("request", sa.JSON, nullable=False),
    sa.Column("result", sa.Text),  # JSON as text: PostgreSQL's own type refuses NaN
)

exercises = sa.Table(
    "flier_exercises",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),  # the token in the trainees' link
    sa.Column("results_token", sa.Text, unique=True),  # NULL for one person's practice set
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("round_count", sa.Integer, nullable=False),
    sa.Column("created_s", sa.Double, nullable=False),
    sa.Column("setup", sa.JSON, nullable=False),
)

rounds = sa.Table(
    "flier_rounds",
    metadata,
    sa.Column("exercise", sa.ForeignKey(exercises.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("content", sa.JSON, nullable=False),
)

attempts = sa.Table(
    "flier_attempts",
    metadata,
    sa.Column("token", sa.Text, primary_key=True),
    sa.Column(
        "exercise", sa.ForeignKey(exercises.c.id, ondelete="CASCADE"), nullable=False, index=True
    ),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("current_round", sa.Integer, nullable=False),
    sa.Column("created_s", sa.Double, nullable=False),
)

turns = sa.Table(
    "flier_turns",
    metadata,
    sa.Column("attempt", sa.ForeignKey(attempts.c.token, ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("hints", sa.JSON, nullable=False),
    sa.Column("mark", sa.JSON(none_as_null=True)),  # NULL until the round is answered
)

receipts = sa.Table(
    "flier_receipts",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),  # a request's key, and which of its writes
    sa.Column("created_s", sa.Double, nullable=False, index=True),
    sa.Column("result", sa.JSON, nullable=False),
)

rooms = sa.Table(
    "flier_rooms",
    metadata,
    sa.Column("exercise", sa.ForeignKey(exercises.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("code", sa.Text, nullable=False, unique=True),
    sa.Column("code_until_s", sa.Double, nullable=False),
    sa.Column("projector_token", sa.Text, nullable=False, unique=True),
    sa.Column("step", sa.Integer),  # NULL where trainees go at their own pace
)

wrong_codes = sa.Table(
    "flier_wrong_codes",
    metadata,
    sa.Column("sender", sa.Text, nullable=False),  # a hash of the network address
    sa.Column("tried_s", sa.Double, nullable=False),
)

shifts = sa.Table(
    "flier_shifts",
    metadata,
    sa.Column("token", sa.Text, primary_key=True),
    sa.Column("exercise", sa.ForeignKey(exercises.c.id, ondelete="CASCADE"), index=True),
    sa.Column("trainee", sa.Text, nullable=False),
    sa.Column("created_s", sa.Double, nullable=False, index=True),
    sa.Column("setup", sa.JSON, nullable=False),
    sa.Column("clock_s", sa.Double, nullable=False),  # the shift's own time...
    sa.Column("clock_set_s", sa.Double, nullable=False),  # ...at this Unix time
    sa.Column("speed", sa.Integer, nullable=False),
    sa.Column("paused", sa.Boolean, nullable=False),
)

shift_actions = sa.Table(
    "flier_shift_actions",
    metadata,
    sa.Column("shift", sa.ForeignKey(shifts.c.token, ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),  # from 0
    sa.Column("time_s", sa.Integer, nullable=False),
    sa.Column("text", sa.Text, nullable=False),
)

shift_checkpoints = sa.Table(
    "flier_shift_checkpoints",
    metadata,
    sa.Column("shift", sa.ForeignKey(shifts.c.token, ondelete="CASCADE"), primary_key=True),
    sa.Column("time_s", sa.Integer, primary_key=True),
    sa.Column("actions", sa.Integer, primary_key=True),  # how many it has taken
    sa.Column("compressed", sa.LargeBinary, nullable=False),
)

feeds = sa.Table(
    "flier_feeds",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("reader", sa.Text, nullable=False),  # a token, or "" once it has finished
    sa.Column("heartbeat_s", sa.Double, nullable=False),
    sa.Column("state", sa.JSON, nullable=False),
)

feed_events = sa.Table(
    "flier_feed_events",
    metadata,
    sa.Column("feed", sa.Text, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("created_s", sa.Double, nullable=False),
    sa.Column("upload", sa.Text),  # the key of its recording
    sa.Column("content", sa.JSON, nullable=False),
)


def _add_uploads_and_jobs(connection: sa.Connection) -> None:
    metadata.create_all(connection, [uploads, jobs])


def _add_exercises(connection: sa.Connection) -> None:
    metadata.create_all(connection, [exercises, rounds, attempts, turns])


def _add_receipts(connection: sa.Connection) -> None:
    metadata.create_all(connection, [receipts])


def _add_rooms(connection: sa.Connection) -> None:
    metadata.create_all(connection, [rooms, wrong_codes])


def _add_shifts(connection: sa.Connection) -> None:
    metadata.create_all(connection, [shifts, shift_actions, shift_checkpoints])


def _add_feeds(connection: sa.Connection) -> None:
    metadata.create_all(connection, [feeds, feed_events])


# Step n takes a database from version n to n + 1. Add steps; never change or remove one.
MIGRATIONS: list[Callable[[sa.Connection], None]] = [
    _add_uploads_and_jobs,
    _add_exercises,
    _add_receipts,
    _add_rooms,
    _add_shifts,
    _add_feeds,
]


def stored_version(connection: sa.Connection) -> int:
    """The database's version; 0 when it is empty."""
    if not sa.inspect(connection).has_table(schema_version.name):
        return 0
    return int(connection.scalar(sa.select(schema_version.c.version)) or 0)


def migrate(connection: sa.Connection, version: int) -> None:
    """Run the steps that follow `version`. The caller holds a transaction and the lock."""
    if version == len(MIGRATIONS):
        return
    for step in MIGRATIONS[version:]:
        step(connection)
    schema_version.create(connection, checkfirst=True)
    connection.execute(schema_version.delete())
    connection.execute(schema_version.insert().values(version=len(MIGRATIONS)))
