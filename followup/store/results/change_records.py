"""The records of changes, and those that await a second engineer."""

from typing import NamedTuple

from sqlalchemy import select, update

from followup.plant.results.change_records import ChangeEvidence, ChangeRecord
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, insert_one, page

_records = tables.change_records
_c = _records.c


class StoredChange(NamedTuple):
    record: ChangeRecord
    request: str
    evidence: ChangeEvidence | None


def add(tx: Transaction, site_id: int, record: ChangeRecord, request: str, evidence: ChangeEvidence | None) -> None:
    """It gives the record its id."""
    record.id = insert_one(tx, _records, site_id=site_id, state=record.state, document="{}", request=request)
    save(tx, record, evidence)


def save(tx: Transaction, record: ChangeRecord, evidence: ChangeEvidence | None = None) -> None:
    values = {"evidence": evidence.model_dump_json()} if evidence else {}
    tx.execute(
        update(_records).filter_by(id=record.id).values(state=record.state, document=record.model_dump_json(), **values)
    )


def find(tx: Transaction, site_id: int, record_id: int) -> StoredChange | None:
    if not (row := tx.execute(select(_records).filter_by(site_id=site_id, id=record_id)).first()):
        return None
    evidence = ChangeEvidence.model_validate_json(row.evidence) if row.evidence else None
    return StoredChange(ChangeRecord.model_validate_json(row.document), row.request, evidence)


def waiting_with(tx: Transaction, site_id: int, request: str) -> ChangeRecord | None:
    document = tx.scalar(select(_c.document).filter_by(site_id=site_id, state="waiting", request=request))
    return ChangeRecord.model_validate_json(document) if document else None


def list_records(tx: Transaction, site_id: int, state: str, window: Window) -> Page[ChangeRecord]:
    """Newest first. `state` may be `all`."""
    query = select(_c.document).filter_by(site_id=site_id).order_by(_c.id.desc())
    rows = page(tx, query if state == "all" else query.filter_by(state=state), window)
    return Page([ChangeRecord.model_validate_json(row.document) for row in rows.items], rows.total)
