"""The people who are signed in through the company's provider."""

from typing import NamedTuple

import orjson
from sqlalchemy import select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps

_sessions = tables.sessions
_c = _sessions.c


class Session(NamedTuple):
    name: str
    groups: list[str]
    subject: str | None = None
    id_token: str | None = None


def add_session(tx: Transaction, digest: str, session: Session, *, now: str, expires_at: str) -> None:
    """Those that have expired go."""
    tx.execute(_sessions.delete().where(_c.expires_at <= now))
    values = session._asdict() | {"groups": dumps(session.groups), "expires_at": expires_at}
    tx.execute(_sessions.insert().values(digest=digest, **values))


def find_session(tx: Transaction, digest: str, now: str) -> Session | None:
    row = tx.execute(select(_sessions).filter_by(digest=digest).where(_c.expires_at > now)).first()
    return Session(row.name, orjson.loads(row.groups), row.subject, row.id_token) if row else None


def end_session(tx: Transaction, digest: str) -> None:
    tx.execute(_sessions.delete().filter_by(digest=digest))
