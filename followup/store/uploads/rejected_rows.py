"""Rows that an import could not read. Each is unsettled until an upload corrects it or an engineer dismisses it."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import orjson
from sqlalchemy import bindparam, exists, func, literal, select
from typing_extensions import TypedDict

from followup.errors import Problem
from followup.plant.columns import Kind
from followup.plant.coverage.periods import Periods
from followup.plant.records.uploaded import Rejected, RowSummary
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Query, Window, among, dumps, insert_unless_there, page
from followup.store.uploads.imports import live_imports

_rejected, _imports = tables.rejected_rows, tables.imports
_c = _rejected.c


class RejectedRow(TypedDict):
    """A row that could not be read, with its cells as they were uploaded."""

    id: int
    import_id: int
    kind: Kind
    file: str
    line: int
    headings: list[str]
    cells: list[str]
    problems: list[Problem]


class Correctable(NamedTuple):
    """What is needed to tell whether a new row corrects a rejected one."""

    row_id: int
    record_key: str | None
    summary: RowSummary | None
    cells: list[str]
    faulty_cells: set[str]
    faults: int
    import_id: int
    periods: Periods
    is_stated: bool
    has_the_same_headings: bool  # as the import that may correct it


def save_rows(tx: Transaction, import_id: int, kind: str, rejected: Iterable[Rejected]) -> None:
    """In place of those of an earlier reading. One that is still rejected keeps its id, and so its corrections."""
    ids_by_line = dict(tx.execute(select(_c.line, _c.id).filter_by(import_id=import_id)).all())
    new, again = [], []
    for row in rejected:
        values = {
            "line": row.line,
            "digest": hashlib.sha256((kind + dumps(row.cells)).encode()).hexdigest(),
            "cells": dumps(row.cells),
            "problems": dumps(row.problems),
            "record_key": row.record_key,
            "gist": dumps(row.summary),
            "fault": row.fault,
        }
        if row_id := ids_by_line.pop(row.line, None):
            again.append(values | {"row_id": row_id})
        else:
            new.append(values)
    if now_read := list(ids_by_line.values()):
        tx.execute(tables.corrections.delete().where(among(tx, tables.corrections.c.row_id, now_read)))
        tx.execute(_rejected.delete().where(among(tx, _c.id, now_read)))
    if again:
        tx.execute(_rejected.update().where(_c.id == bindparam("row_id")), again)
    if new:
        insert_rows(tx, _rejected, list(new[0]), (tuple(row.values()) for row in new), import_id=import_id)


def save_corrections(tx: Transaction, import_id: int, row_ids: Iterable[int]) -> None:
    tx.execute(tables.corrections.delete().filter_by(import_id=import_id))
    insert_rows(tx, tables.corrections, ("row_id",), zip(row_ids), import_id=import_id)


def copy_rows(tx: Transaction, from_import: int, to_import: int) -> None:
    """Those that an import rejected, and its corrections of others."""
    for table in (_rejected, tables.corrections):
        columns = [column for column in table.c if column.name not in ("id", "import_id")]
        copies = select(literal(to_import), *columns).where(table.c.import_id == from_import)
        tx.execute(table.insert().from_select(["import_id", *columns], copies.order_by(*table.primary_key)))


def _unsettled(site_id: int) -> Query:
    """A query for the ids of the unsettled rows. A row that was uploaded several times is listed once."""
    corrections, later = tables.corrections, _imports.alias()
    corrected = exists().where(
        corrections.c.row_id == _c.id, later.c.id == corrections.c.import_id, later.c.withdrawn_at.is_(None)
    )
    dismissed = exists().where(tables.dismissals.c.site_id == site_id, tables.dismissals.c.digest == _c.digest)
    query = select(func.min(_c.id)).select_from(_rejected.join(_imports))
    query = query.where(_imports.c.site_id == site_id, _imports.c.withdrawn_at.is_(None), ~corrected, ~dismissed)
    return query.group_by(_c.digest).correlate(None)


def unsettled_ids(tx: Transaction, site_id: int) -> list[int]:
    return sorted(tx.scalars(_unsettled(site_id)))


def unsettled_cells(tx: Transaction, site_id: int) -> set[str]:
    rows = tx.scalars(select(_c.cells).where(_c.id.in_(_unsettled(site_id))))
    return {cell for cells in rows for cell in orjson.loads(cells) if cell}


def undated(tx: Transaction, site_id: int) -> dict[int, list[str]]:
    """By id, the tags and cells of the unsettled rows, other than demands, whose only fault is to have no date."""
    query = select(_c.id, _c.cells, _c.gist).select_from(_rejected.join(_imports))
    query = query.where(_c.id.in_(_unsettled(site_id)), _c.fault == "no_date", _imports.c.kind != "demands")
    return {
        row.id: [RowSummary._make(orjson.loads(row.gist)).subjects, *orjson.loads(row.cells)]
        for row in tx.execute(query)
    }


def correctable(tx: Transaction, site_id: int, kind: str, before: int) -> list[Correctable]:
    """Those of earlier imports. Corrected ones are included, since a correction may be withdrawn."""
    headings = tx.scalar(select(_imports.c.headings).filter_by(id=before))
    query = select(_rejected, _imports.c.periods, _imports.c.stated, _imports.c.headings).join(_imports)
    earlier = (_c.import_id.in_(live_imports(site_id).filter_by(kind=kind).correlate(None)), _c.import_id < before)
    return [
        Correctable(
            row_id=row.id,
            record_key=row.record_key,
            summary=RowSummary._make(gist) if (gist := orjson.loads(row.gist or "null")) else None,
            cells=orjson.loads(row.cells),
            faulty_cells={(problem["value"] or "").strip() for problem in orjson.loads(row.problems)},
            faults=len(orjson.loads(row.problems)),
            import_id=row.import_id,
            periods=Periods.from_dates(orjson.loads(row.periods)),
            is_stated=row.stated,
            has_the_same_headings=row.headings == headings,
        )
        for row in tx.execute(query.where(*earlier).order_by(_c.id))
    ]


def list_unsettled(tx: Transaction, site_id: int, window: Window) -> Page[RejectedRow]:
    query = select(_rejected, _imports.c.kind, _imports.c.file_name, _imports.c.headings)
    query = query.select_from(_rejected.join(_imports)).where(_c.id.in_(_unsettled(site_id)))
    rows = page(tx, query.order_by(_c.id), window)
    items = [
        RejectedRow(
            id=row.id,
            import_id=row.import_id,
            kind=row.kind,
            line=row.line,
            headings=orjson.loads(row.headings),
            cells=orjson.loads(row.cells),
            problems=[Problem(**problem) for problem in orjson.loads(row.problems)],
            file=row.file_name,
        )
        for row in rows.items
    ]
    return Page(items, rows.total)


def dismiss(tx: Transaction, site_id: int, row_id: int) -> None:
    digest = tx.scalar(select(_c.digest).filter_by(id=row_id))
    insert_unless_there(tx, tables.dismissals, site_id=site_id, digest=digest)
