"""What the history of the equipment register says about the days that each tag is covered for."""

from collections.abc import Sequence
from functools import cache, cached_property

import orjson
from sqlalchemy import select

from followup.plant.coverage.covers import WHOLE_SITE, Cover, Coverage, Move, Place, area_of
from followup.plant.coverage.periods import Periods
from followup.plant.registers.documents import TagDocument
from followup.store import tables
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.uploads import imports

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


class CoveredDays:
    """The days that failure records cover for each tag, read when they are first asked for."""

    def __init__(self, tx: Transaction, site_id: int) -> None:
        self.tx, self.site_id = tx, site_id
        self.of_tag = cache(self._of_tag)

    @cached_property
    def _coverage(self) -> Coverage:
        return load_coverage(self.tx, self.site_id)

    def _of_tag(self, tag_key: str) -> Periods:
        tag = registers.tags(self.tx, self.site_id, [tag_key]).get(tag_key) if self._coverage.limited else None
        scope = self._coverage.scope_of(tag["tag"], place_of(tag)) if tag else WHOLE_SITE
        return self._coverage.days("failures", scope)
