"""Carries flags from run to run: a flag keeps its id while its cause lasts, and takes it again if that returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from followup.plant.names import key
from followup.plant.results.flags import Finding, FlagWeight, is_revised, next_state
from followup.services.context import Change
from followup.services.results.flags import flag_json
from followup.store.engine.sql import dumps
from followup.store.results import cases, flags
from followup.store.results.flags import StoredFlag
from followup.store.results.runs import ResultRow, StoredRun


def keep_flags(change: Change, findings: Sequence[Finding], as_of: str, previous: StoredRun | None) -> list[ResultRow]:
    """Raise, update and resolve the site's flags to match the findings. Returns them as the run stores them."""
    tx, site_id, worse_factor = change.tx, change.site.id, change.service.policy.watch.worse_factor
    not_found_again = flags.unresolved(tx, site_id)
    returning = flags.resolved(tx, site_id, [each.key for each in findings if each.key not in not_found_again])
    as_read = {(flag.key, flag.revision, flag.case_id) for flag in not_found_again.values()}
    case_keys = {each.key: each.case_key or each.key for each in findings if each.kind != "question"}
    case_ids = cases.ids_by_key(tx, site_id, list(case_keys.values()))
    added, updated = [], []
    for finding in findings:
        fresh = _new_flag(finding, site_id, as_of, after_run=previous.id if previous else 0)
        fresh = fresh._replace(case_id=case_ids[case_keys[finding.key]] if finding.key in case_keys else None)
        if old := returning.get(finding.key):
            updated.append(
                fresh._replace(id=old.id, first_seen=old.first_seen, revision=old.revision + 1, owner=old.owner)
            )
        elif not (old := not_found_again.pop(finding.key, None)):
            added.append(fresh)
        elif (flag := _carried_on(old, fresh, finding, as_of, worse_factor)) != old:
            updated.append(flag)
    last_seen = previous.as_of if previous else as_of
    resolved = [
        flag._replace(state="resolved", last_seen=last_seen, acknowledged_until=None, action_due=None)
        for flag in not_found_again.values()
    ]
    flags.update_flags(tx, updated + resolved)
    flags.add_flags(tx, added)
    current = flags.unresolved(tx, site_id)
    revised = (flag for flag in current.values() if (flag.key, flag.revision, flag.case_id) not in as_read)
    cases.after_a_run(tx, site_id, {flag.case_id for flag in revised if flag.case_id})
    held_up = _with_question_ids(change, [each for each in findings if each.question_keys])  # all have ids by now
    patched = {each.key: current[each.key]._replace(content=dumps(each.content().model_dump())) for each in held_up}
    flags.update_flags(tx, list(patched.values()))
    return [_result_row(patched.get(finding.key) or current[finding.key]) for finding in findings]


def _with_question_ids(change: Change, findings: Sequence[Finding]) -> list[Finding]:
    ids = flags.question_ids(change.tx, change.site.id)
    return [replace(each, open_questions=ids_of(each.question_keys, ids)) for each in findings]


def ids_of(question_keys: Iterable[str], ids: Mapping[str, int]) -> list[int]:
    """A question that no run has raised yet has none."""
    return sorted(ids[each] for each in question_keys if each in ids)


def flags_of_earlier_date(change: Change, findings: Sequence[Finding], as_of: str) -> list[ResultRow]:
    """The findings of a run for an earlier date. They are stored with that run, and change no flag."""
    with_ids = _with_question_ids(change, findings)
    return [_result_row(_new_flag(finding, site_id=0, as_of=as_of, after_run=0)) for finding in with_ids]


def _new_flag(finding: Finding, site_id: int, as_of: str, after_run: int) -> StoredFlag:
    return StoredFlag(
        id=0,
        site_id=site_id,
        key=finding.key,
        kind=finding.kind,
        subject_type=finding.subject_type,
        subject_key=key(finding.subject),
        state=finding.first_state,
        first_seen=as_of,
        last_seen=None,
        rank=finding.rank,
        revision=1,
        opened_in=after_run,
        content=dumps(finding.content().model_dump()),
        weight=dumps(finding.weight().model_dump()),
        memory=dumps(finding.memory),
        decided_weight=None,
    )


def _carried_on(old: StoredFlag, fresh: StoredFlag, finding: Finding, as_of: str, worse_factor: float) -> StoredFlag:
    """A flag whose matter has been found again, with the new content and its old identity."""
    revised = old.weight != fresh.weight and is_revised(FlagWeight.model_validate_json(old.weight), finding.weight())
    decided = FlagWeight.model_validate_json(old.decided_weight) if old.decided_weight else None
    has_lapsed = old.acknowledged_until and old.acknowledged_until < as_of
    state = next_state(finding, "open" if has_lapsed else old.state, decided, revised, worse_factor)
    reopened = state == "open" and old.state != "open"
    return fresh._replace(
        id=old.id,
        first_seen=old.first_seen,
        state=state,
        revision=old.revision + (revised or reopened),
        opened_in=fresh.opened_in if reopened or fresh.rank < old.rank else old.opened_in,
        decided_weight=None if state == "open" else old.decided_weight,
        acknowledged_until=old.acknowledged_until if state == "acknowledged" else None,
        owner=old.owner,
        action_due=old.action_due,
    )


def _result_row(flag: StoredFlag) -> ResultRow:
    return ResultRow(
        key=flag.subject_key,
        status=flag.state,
        category=flag.kind,
        ratio=flag.rank,
        summary=flag_json(flag),
        detail=dumps(flag.key),
    )
