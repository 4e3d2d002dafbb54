"""The files that were handed in for a site's set-up, and are not imported yet."""

from collections.abc import Iterable

from sqlalchemy import delete, insert, select, update

from followup.packing import packed, unpacked
from followup.plant.files import File
from followup.store import tables
from followup.store.engine.database import Transaction

_files = tables.waiting_files


def add(tx: Transaction, site_id: int, file: File, document: str) -> None:
    """It replaces one of the same name."""
    remove(tx, site_id, [file.name])
    tx.execute(
        insert(_files).values(site_id=site_id, name=file.name, compressed=packed(file.content), document=document)
    )


def save_document(tx: Transaction, site_id: int, name: str, document: str) -> None:
    tx.execute(update(_files).filter_by(site_id=site_id, name=name).values(document=document))


def remove(tx: Transaction, site_id: int, names: Iterable[str]) -> int:
    """Returns how many there were."""
    return tx.execute(delete(_files).filter_by(site_id=site_id).where(_files.c.name.in_(list(names)))).rowcount


def documents(tx: Transaction, site_id: int) -> list[str]:
    return list(tx.scalars(select(_files.c.document).filter_by(site_id=site_id).order_by(_files.c.name)))


def file_named(tx: Transaction, site_id: int, name: str) -> File:
    compressed = tx.execute(select(_files.c.compressed).filter_by(site_id=site_id, name=name)).scalar_one()
    return File(name, unpacked(compressed, b""))
