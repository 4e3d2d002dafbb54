"""The decisions that engineers have made on flags."""

import orjson
from pydantic import BaseModel
from sqlalchemy import case, select

from followup.plant.results.flags import Change, FlagContent, FlagKind, SubjectType, Verdict
from followup.plant.snapshot import PastDecision
from followup.plant.wording import change_of_interval
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, columns_for, dumps, insert_one, page
from followup.store.results.flags import StoredFlag

_decisions = tables.decisions
_c = _decisions.c


class Decision(BaseModel):
    """A decision on one revision of a flag. `as_of` is the date of the run that it was based on.

    `until` is the last day of an acknowledgement. `unanswered` are the questions that were open on an extension.
    """

    id: int
    flag_id: int
    revision: int
    decision: Verdict
    reason: str
    author: str
    made_at: str
    as_of: str
    kind: FlagKind
    subject_type: SubjectType
    subject: str
    changes: list[Change]
    until: str | None = None
    unanswered: list[str] = []
    reference: str | None = None

    @property
    def changes_in_words(self) -> str:
        return "; ".join(change_of_interval(c.tags, c.current_months, c.proposed_months) for c in self.changes)


def add_decision(
    tx: Transaction,
    flag: StoredFlag,
    verdict: Verdict,
    *,
    reason: str,
    reference: str | None,
    author: str,
    now: str,
    as_of: str,
) -> int:
    content = FlagContent.model_validate_json(flag.content)
    return insert_one(
        tx,
        _decisions,
        site_id=flag.site_id,
        flag_id=flag.id,
        revision=flag.revision,
        decision=verdict,
        reason=reason,
        reference=reference,
        author=author,
        made_at=now,
        as_of=as_of,
        kind=flag.kind,
        subject_type=flag.subject_type,
        subject=content.subject,
        changes=dumps([change.model_dump() for change in content.changes]),
        memory=flag.memory,
        until=flag.acknowledged_until,
    )


def past_decisions(tx: Transaction, site_id: int, as_of: str) -> list[PastDecision]:
    """The decisions that a run for this date must heed, oldest first."""
    query = select(*columns_for(PastDecision, _decisions)).filter_by(site_id=site_id)
    query = query.where(_c.as_of <= as_of, _c.memory != "{}", _c.decision != "acknowledge").order_by(_c.id)
    return [PastDecision(**row._asdict() | {"memory": orjson.loads(row.memory)}) for row in tx.execute(query)]


def list_decisions(tx: Transaction, site_id: int, window: Window, flag_id: int | None = None) -> Page[Decision]:
    """Newest first."""
    columns = [_c[name] for name in Decision.model_fields if name != "unanswered"]
    memory = case((_c.kind == "extend_interval", _c.memory), else_="{}").label("memory")  # the others can be large
    query = select(*columns, memory).filter_by(site_id=site_id).order_by(_c.id.desc())
    rows = page(tx, query if flag_id is None else query.filter_by(flag_id=flag_id), window)
    fields = (row._asdict() | {"changes": orjson.loads(row.changes)} | orjson.loads(row.memory) for row in rows.items)
    return Page([Decision(**each) for each in fields], rows.total)
