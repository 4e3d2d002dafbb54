"""The forms that have been carried out."""

from typing import NamedTuple

from sqlalchemy import select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import fetch_first

_submissions = tables.submissions


class Done(NamedTuple):
    """What a form has done, and the page that shows it."""

    address: str
    words: str


def find(tx: Transaction, digest: str) -> Done | None:
    return fetch_first(tx, Done, select(_submissions).filter_by(digest=digest))


def add(tx: Transaction, digest: str, done: Done, *, now: str, forget_before: str) -> None:
    tx.execute(_submissions.delete().where(_submissions.c.at < forget_before))
    tx.execute(_submissions.insert().values(digest=digest, at=now, **done._asdict()))
