"""Uploaded files as they arrived. Each is kept once, and a cumulative export as its difference from the one before."""

from sqlalchemy import exists, select

from followup.packing import LONGEST_LIKENESS, packed, unpacked
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import insert_unless_there

_uploads = tables.uploads
_LONGEST_CHAIN = 36  # of files that must be unpacked to get at one


def keep_file(tx: Transaction, checksum: str, content: bytes, like: str | None) -> None:
    """`like` is the checksum of a kept file that may have many of the same rows."""
    if tx.scalar(select(exists().where(_uploads.c.checksum == checksum))):
        return
    alone = packed(content)
    if like and len(content) < LONGEST_LIKENESS and len(_chain(tx, like)) < _LONGEST_CHAIN:
        size = tx.scalar(select(_uploads.c.size).filter_by(checksum=like))
        if (
            size
            and size < LONGEST_LIKENESS
            and len(difference := packed(content, content_of(tx, like))) < len(alone) * 0.8
        ):
            insert_unless_there(tx, _uploads, checksum=checksum, compressed=difference, size=len(content), base=like)
            return
    insert_unless_there(tx, _uploads, checksum=checksum, compressed=alone, size=len(content))


def content_of(tx: Transaction, checksum: str) -> bytes:
    content = b""
    for link in reversed(_chain(tx, checksum)):
        content = unpacked(tx.execute(select(_uploads.c.compressed).filter_by(checksum=link)).scalar_one(), content)
    return content


def _chain(tx: Transaction, checksum: str) -> list[str]:
    """The file, the one that it was packed like, and so on."""
    chain = [checksum]
    while base := tx.scalar(select(_uploads.c.base).filter_by(checksum=chain[-1])):
        chain.append(base)
    return chain
