"""Access tokens, of which only a hash is kept."""

import orjson
from sqlalchemy import select
from typing_extensions import TypedDict

from followup.plant.roles import Role
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps, insert_one

_tokens = tables.tokens


class Token(TypedDict):
    """An access token, without its secret. `sites` is null where it is valid for all."""

    id: int
    name: str
    role: Role
    sites: list[str] | None
    created_at: str
    expires_at: str | None
    revoked_at: str | None


def add_token(
    tx: Transaction, *, name: str, digest: str, role: Role, sites: list[str] | None, now: str, expires_at: str | None
) -> None:
    limited = None if sites is None else dumps(sites)
    insert_one(tx, _tokens, name=name, digest=digest, role=role, sites=limited, created_at=now, expires_at=expires_at)


def find_tokens(tx: Transaction, digest: str | None = None) -> list[Token]:
    """The token with this digest, or else all."""
    query = select(_tokens).order_by(_tokens.c.id)
    return [
        Token(
            id=row.id,
            name=row.name,
            role=row.role,
            created_at=row.created_at,
            sites=orjson.loads(row.sites or "null"),
            expires_at=row.expires_at,
            revoked_at=row.revoked_at,
        )
        for row in tx.execute(query if digest is None else query.filter_by(digest=digest))
    ]


def revoke(tx: Transaction, token_id: int, now: str) -> None:
    tx.execute(_tokens.update().filter_by(id=token_id, revoked_at=None).values(revoked_at=now))
