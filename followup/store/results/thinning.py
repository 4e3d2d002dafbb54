"""Deletes old nightly runs that nothing rests on."""

from itertools import pairwise

import orjson
from sqlalchemy import select, union

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among

_runs = tables.runs.c
_SETS = (_runs.groups_set, _runs.sifs_set, _runs.deviations_set, _runs.flags_set)


def thin(tx: Transaction, site_id: int, before: str) -> int:
    """Of the runs as of an earlier day. Returns how many are gone.

    The run after one that must stay stays too, since a report tells what was decided until its run was superseded.
    """
    query = select(_runs.id, _runs.as_of).filter_by(site_id=site_id).order_by(_runs.as_of, _runs.id)
    in_order = tx.execute(query).all()
    nightly = set(tx.scalars(select(tables.nights.c.run_id).filter_by(site_id=site_id)))
    decided_on = _days_of_decisions(tx, site_id)
    must_stay = {run.id for run in in_order if run.id not in nightly or run.as_of in decided_on}
    must_stay |= {*{run.as_of[:7]: run.id for run in in_order}.values(), *_runs_of_changes(tx, site_id)}
    successors = {later.id for earlier, later in pairwise(in_order) if earlier.id in must_stay}
    if gone := sorted({run.id for run in in_order if run.as_of < before} - must_stay - successors):
        tx.execute(tables.runs.delete().where(among(tx, _runs.id, gone)))
        in_use = union(*(select(column).filter_by(site_id=site_id) for column in _SETS))
        sets = tables.result_sets.c
        unused = list(tx.scalars(select(sets.id).filter_by(site_id=site_id).where(sets.id.not_in(in_use))))
        tx.execute(tables.results.delete().where(among(tx, tables.results.c.set_id, unused)))
        tx.execute(tables.result_sets.delete().where(among(tx, sets.id, unused)))
    return len(gone)


def _days_of_decisions(tx: Transaction, site_id: int) -> set[str]:
    queries = (select(table.c.as_of).filter_by(site_id=site_id) for table in (tables.decisions, tables.deferrals))
    return set(tx.scalars(union(*queries)))


def _runs_of_changes(tx: Transaction, site_id: int) -> set[int]:
    records = tables.change_records.c
    evidence = tx.scalars(select(records.evidence).filter_by(site_id=site_id).where(records.evidence.is_not(None)))
    return {orjson.loads(each)["plan"]["run"] for each in evidence}
