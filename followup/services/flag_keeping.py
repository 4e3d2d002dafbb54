"""Carries flags from run to run: a flag keeps its id while its cause lasts."""

from collections.abc import Sequence

import orjson

from followup.plant.flags import Finding, is_revised, next_state
from followup.plant.names import key
from followup.services.context import Change
from followup.store import flags
from followup.store.flags import StoredFlag
from followup.store.runs import ResultRow, Run
from followup.store.sql import dumps


def joined(*objects: str) -> str:
    """JSON objects as one."""
    return "{" + ",".join(text[1:-1] for text in objects) + "}"


def flag_text(flag: StoredFlag) -> str:
    """All of a flag but `last_seen`, which would make every night's flags differ from the last."""
    identity = {"id": flag.id or None, "revision": flag.revision, "state": flag.state, "first_seen": flag.first_seen}
    return joined(dumps(identity), flag.content)


def _row(flag: StoredFlag) -> ResultRow:
    return ResultRow(flag.subject_key, flag.state, flag.kind, flag.rank, flag_text(flag), dumps(flag.key))


def _new(finding: Finding, site_id: int, as_of: str, after_run: int) -> StoredFlag:
    return StoredFlag(
        0, site_id, finding.key, finding.kind, finding.subject_type, key(finding.subject),
        "rejected" if finding.rejected else "open", as_of, None, finding.rank, 1, after_run,
        dumps(finding.content()), dumps(finding.weight()), dumps(finding.memory), None,
    )  # fmt: skip


def passing_flags(findings: Sequence[Finding], as_of: str) -> list[ResultRow]:
    """The findings of a run for an earlier date, which are kept with it and change no flag."""
    return [_row(_new(finding, 0, as_of, 0)) for finding in findings]


def keep_flags(change: Change, findings: Sequence[Finding], as_of: str, previous: Run | None) -> list[ResultRow]:
    tx, site_id, factor = change.tx, change.site.id, change.service.policy.watch.worse_factor
    standing = flags.unresolved(tx, site_id)
    added, updated = [], []
    for finding in findings:
        fresh = _new(finding, site_id, as_of, previous.id if previous else 0)
        if not (old := standing.pop(finding.key, None)):
            added.append(fresh)
            continue
        revised = old.weight != fresh.weight and is_revised(orjson.loads(old.weight), orjson.loads(fresh.weight))
        state = next_state(finding, old.state, orjson.loads(old.decided_weight or "null"), revised, factor)
        reopened = state == "open" and old.state != "open"
        flag = fresh._replace(
            id=old.id,
            first_seen=old.first_seen,
            state=state,
            revision=old.revision + (revised or reopened),
            opened_in=fresh.opened_in if reopened or fresh.rank < old.rank else old.opened_in,
            decided_weight=None if state == "open" else old.decided_weight,
        )
        if flag != old:
            updated.append(flag)
    resolved = [
        flag._replace(state="resolved", last_seen=previous.as_of if previous else as_of) for flag in standing.values()
    ]
    flags.update_flags(tx, updated + resolved)
    flags.add_flags(tx, added)
    kept = flags.unresolved(tx, site_id)
    return [_row(kept[finding.key]) for finding in findings]
