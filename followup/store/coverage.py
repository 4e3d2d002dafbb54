"""What the history of the equipment register says about the days that each tag is covered for."""

from collections.abc import Sequence

import orjson
from sqlalchemy import select

from followup.plant.coverage import Cover, Coverage, Move, Place, area_of
from followup.plant.documents import TagDocument
from followup.store import imports, tables
from followup.store.database import Transaction

_c = tables.register_changes.c


def place_of(tag: TagDocument) -> Place:
    return Place(tag["group"], area_of(tag["tag"], tag.get("location", "")))


def load_coverage(tx: Transaction, site_id: int) -> Coverage:
    covers = imports.covers(tx, site_id)
    moves: dict[str, list[Move]] = {}
    if later := _equipment_imports_after(covers, [cover.limited_after for cover in covers if cover.is_limited]):
        query = select(_c.import_id, _c.before, _c.after).where(_c.import_id.in_(later), _c.before.is_not(None))
        for row in tx.execute(query.order_by(_c.import_id)):
            before, after = orjson.loads(row.before), orjson.loads(row.after)
            if place_of(before) != place_of(after):
                moves.setdefault(after["tag"], []).append(Move(row.import_id, left=place_of(before)))
    return Coverage(covers, moves)


def arrivals(tx: Transaction, covers: Sequence[Cover]) -> dict[str, int]:
    """By tag, the import that registered it, where that came after the first failure records."""
    later = _equipment_imports_after(covers, [cover.import_id for cover in covers if cover.kind == "failures"])
    query = select(_c.import_id, _c.after).where(_c.import_id.in_(later), _c.before.is_(None))
    return {orjson.loads(row.after)["tag"]: row.import_id for row in tx.execute(query)} if later else {}


def _equipment_imports_after(covers: Sequence[Cover], import_ids: Sequence[int]) -> list[int]:
    """Those that came after any of these imports."""
    if not import_ids:
        return []
    return [cover.import_id for cover in covers if cover.kind == "equipment" and cover.import_id > min(import_ids)]
