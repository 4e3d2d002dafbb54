"""What doubts, standing rules, the undoing of reviews, deferrals, actions, pulls and sign-in need."""

import json
from datetime import date, timedelta

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    # Columns are only added, since rebuilding a table on SQLite would drop its append-only triggers.
    op.add_column("imports", sa.Column("locations", sa.Text(), nullable=False, server_default="[]"))
    op.add_column("imports", sa.Column("limited_after", ID, nullable=False, server_default="0"))
    op.add_column("imports", sa.Column("row_count", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("imports", sa.Column("to_reread", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("flags", sa.Column("acknowledged_until", sa.Text()))
    op.add_column("flags", sa.Column("owner", sa.Text()))
    op.add_column("flags", sa.Column("action_due", sa.Text()))
    op.add_column("events", sa.Column("value", sa.Float()))
    op.add_column("events", sa.Column("limit", sa.Float()))
    op.add_column("events", sa.Column("unit", sa.Text()))
    op.add_column("events", sa.Column("acted", sa.Text()))
    op.add_column("runs", sa.Column("scorecard", sa.Text(), nullable=False, server_default="[]"))
    op.add_column("digests", sa.Column("told", sa.Text(), nullable=False, server_default="[]"))
    op.add_column("decisions", sa.Column("until", sa.Text()))
    op.add_column("audit", sa.Column("data_version", ID))
    op.create_table(
        "reread_items",
        sa.Column("import_id", ID, nullable=False),
        sa.Column("record_key", sa.Text(), nullable=False),
        sa.Column("items", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_reread_items_import_id")),
        sa.PrimaryKeyConstraint("import_id", "record_key", name=op.f("pk_reread_items")),
    )
    op.create_table(
        "index_rows",
        sa.Column("import_id", ID, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("import_id", "key", name=op.f("pk_index_rows")),
    )
    _create_table_of_a_site(
        "review_batches",
        sa.Column("made_at", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("records", sa.Integer(), nullable=False),
        sa.Column("classes", sa.Text(), nullable=False),
        sa.Column("changes", sa.Text(), nullable=False),
        sa.Column("undone_at", sa.Text()),
    )
    _create_table_of_a_site(
        "rules",
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("groups", sa.Text(), nullable=False),
        sa.Column("failure_class", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("made_at", sa.Text(), nullable=False),
        sa.Column("withdrawn_at", sa.Text()),
        sa.Column("since", ID, nullable=False),
        sa.Column("until", ID),
    )
    _create_table_of_a_site(
        "deferrals",
        sa.Column("last_tests", sa.Text(), nullable=False),
        sa.Column("day", sa.Text(), nullable=False),
        sa.Column("effects", sa.Text(), nullable=False),
        sa.Column("cautions", sa.Text(), nullable=False),
        sa.Column("as_of", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("made_at", sa.Text(), nullable=False),
        sa.Column("withdrawn_at", sa.Text()),
        sa.Column("since", ID, nullable=False),
        sa.Column("until", ID),
    )
    op.create_table(
        "pulls",
        sa.Column("id", ID, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("site_key", sa.Text(), nullable=False),
        sa.Column("started_at", sa.Text(), nullable=False),
        sa.Column("finished_at", sa.Text()),
        sa.Column("error", sa.Text()),
        sa.Column("fingerprint", sa.Text()),
        sa.Column("import_ids", sa.Text()),
        sa.Column("news", sa.Integer()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_pulls")),
    )
    op.create_table(
        "sessions",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("groups", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_sessions")),
    )
    _describe_imports()
    _date_acknowledgements()


def _create_table_of_a_site(name: str, *columns: sa.schema.SchemaItem) -> None:
    op.create_table(
        name,
        sa.Column("id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        *columns,
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f(f"fk_{name}_site_id")),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{name}")),
    )


def _describe_imports() -> None:
    """Their groups mean the tags that those hold now, so that no tag gains or loses a covered day."""
    database = op.get_bind()
    latest = database.scalar(sa.text("SELECT max(id) FROM imports"))
    update = sa.text("UPDATE imports SET row_count = :rows, limited_after = :latest, to_reread = :again WHERE id = :id")
    for number, kind in database.execute(sa.text("SELECT id, kind FROM imports")).all():
        report = json.loads(database.scalar(sa.text("SELECT report FROM imports WHERE id = :id"), {"id": number}))
        database.execute(update, {"id": number, "rows": report["rows"], "latest": latest, "again": kind == "failures"})


def _date_acknowledgements() -> None:
    """Each lasts the default time from the day on which it was made."""
    database = op.get_bind()
    standing = sa.text(
        "SELECT flags.id, flags.content, max(decisions.made_at) FROM flags "
        "JOIN decisions ON decisions.flag_id = flags.id "
        "WHERE flags.state = 'acknowledged' GROUP BY flags.id, flags.content"
    )
    update = sa.text("UPDATE flags SET acknowledged_until = :until WHERE id = :id")
    for number, content, made_at in database.execute(standing).all():
        days = 7 if json.loads(content)["severity"] == "critical" else 90
        until = date.fromisoformat(made_at[:10]) + timedelta(days)
        database.execute(update, {"id": number, "until": until.isoformat()})
