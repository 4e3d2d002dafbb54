"""Alembic's entry point. The service hands over its connection; `alembic revision` opens FOLLOWUP_DATABASE_URL."""

from alembic import context
from sqlalchemy import Connection

from followup.settings import load_settings
from followup.store.engine.database import Database
from followup.store.tables import metadata


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    with Database(load_settings().database_url).connection() as opened:
        migrate(opened)
