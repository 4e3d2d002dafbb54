"""Moving tests to a later day, and taking that back."""

from collections.abc import Sequence
from datetime import date

import orjson

from followup.assessment.assess import judge_of
from followup.assessment.plan.deferrals import Judge
from followup.errors import Conflict, NotFound, Refused
from followup.plant.coverage.periods import iso
from followup.plant.results.change_records import ChangeRecord, SifEffect
from followup.plant.results.due_tests import DeferralVerdict
from followup.plant.results.questions import answer_first
from followup.plant.wording import listed
from followup.services.change_control import Grounds, hold, new_record
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, not_registered, now, today
from followup.services.imports.earlier.upgrade import bring_up_to_date, ensure_up_to_date
from followup.services.results.due_tests import planning_day
from followup.services.runs.flag_keeping import ids_of
from followup.services.snapshots import load_snapshot
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps
from followup.store.operations.sites import StoredSite
from followup.store.results import deferrals, flags
from followup.store.results.deferrals import StoredDeferral


class DeferralRefused(Conflict):
    def __init__(self, verdict: DeferralVerdict) -> None:
        super().__init__(verdict.in_words())
        self.verdict = verdict


@in_bulk()
def try_deferral(
    service: Service, site_name: str, tags: Sequence[str], until: date, *, answers_first: bool = False
) -> DeferralVerdict:
    """Nothing is stored. `answers_first` does what the policy's `require_answers` does."""
    ensure_up_to_date(service, site_name)
    with service.reading(site_name) as (tx, site):
        return _judged(service, tx, site, tags, until, answers_first)[0]


@in_bulk()
def defer(
    service: Service,
    site: str,
    caller: Caller,
    tags: Sequence[str],
    until: date,
    reason: str,
    *,
    answers_first: bool = False,
    reference: str | None = None,
) -> DeferralVerdict:
    """It is judged on the data as it is now, whatever the last run said. Raises DeferralRefused."""
    grounds = Grounds.of(reason, reference)
    with service.changing(site, caller) as change:
        verdict, last_tests = _granted(change, tags, until, answers_first)
        if verdict.id or not service.policy.require_second_approval:
            return verdict if verdict.id else _store(change, verdict, last_tests, grounds, caller.name)
        record = new_record(change, "deferral", f"Defer the test of {listed(verdict.tags)} until {until}", grounds)
        record.sifs, record.warnings = _effects(verdict), verdict.cautions
        record = hold(change, record, dumps({"last_tests": last_tests, "until": verdict.until}))
        return verdict.model_copy(update={"granted": False, "change": record.id, "objections": [record.in_words()]})


def approve_deferral(change: Change, record: ChangeRecord, request: str) -> None:
    """It is judged again, and moves only the tests that were asked about."""
    asked = orjson.loads(request)
    verdict, last_tests = _granted(change, list(asked["last_tests"]), date.fromisoformat(asked["until"]), False)
    if not last_tests.items() <= asked["last_tests"].items():
        raise Conflict("One of these tests has been done since. Reject this, and ask anew for the others.")
    record.sifs, record.warnings = _effects(verdict), verdict.cautions
    if not verdict.id:
        _store(change, verdict, last_tests, Grounds(record.reason, record.reference), record.author)


def _effects(verdict: DeferralVerdict) -> list[SifEffect]:
    return [SifEffect.model_validate(each, from_attributes=True) for each in verdict.sifs]


def _granted(
    change: Change, tags: Sequence[str], until: date, answers_first: bool
) -> tuple[DeferralVerdict, dict[str, str]]:
    bring_up_to_date(change)
    verdict, last_tests = _judged(change.service, change.tx, change.site, tags, until, answers_first)
    if not verdict.granted:
        raise DeferralRefused(verdict)
    return verdict, last_tests


def _store(
    change: Change, verdict: DeferralVerdict, last_tests: dict[str, str], grounds: Grounds, author: str
) -> DeferralVerdict:
    as_of = _day_of_judgement(change.tx, change.site, date.fromisoformat(verdict.until)).isoformat()
    about = {"author": author, "made_at": now(), "as_of": as_of, **grounds._asdict()}
    verdict.id = deferrals.add_deferral(change.tx, change.site.id, verdict, last_tests, change.version, **about)
    after = verdict.model_dump(include={"tags", "until", "sifs", "cautions", "open_questions"})
    change.audit("defer", f"deferral {verdict.id}", grounds.reason, after=after | grounds.audited())
    change.data_changed = True
    return verdict


def _day_of_judgement(tx: Transaction, site: StoredSite, until: date) -> date:
    """A day to come is always judged on all that is known today."""
    day = today() if until >= today() else planning_day(tx, site)
    if until < day:
        raise Refused(f"{until} has passed. Name {day} or a later day.")
    return day


def _judged(
    service: Service, tx: Transaction, site: StoredSite, names: Sequence[str], until: date, answers_first: bool
) -> tuple[DeferralVerdict, dict[str, str]]:
    """The verdict, and the last test of each tag that it moves."""
    day = _day_of_judgement(tx, site, until)
    documents = {name: registers.tag_named(tx, site.id, name) for name in names}
    if not documents:
        raise Refused("Name the tags whose tests are to wait.")
    if absent := [name for name, document in documents.items() if not document]:
        raise not_registered("tag", absent)
    judge = judge_of(load_snapshot(tx, site, day, service.policy))
    tags = [judge.state.snapshot.tags[name] for name in sorted({d["tag"] for d in documents.values() if d})]
    if idle := [tag.tag for tag in tags if not tag.in_service(judge.as_of)]:
        raise Refused(f"Not in service, and so without a test to defer: {listed(idle)}.")
    verdict = judge.verdict(tags, until.toordinal())
    if not verdict.tags:
        raise Refused(f"No test of {listed([tag.tag for tag in tags])} is due before {until}, so none needs deferring.")
    verdict.id = _standing_already(judge, verdict)
    asked = judge.state.questions.keys(judge.state.questions.open.of_tags(verdict.tags))
    verdict.open_questions = ids_of(asked, flags.question_ids(tx, site.id))
    if asked and verdict.granted and not verdict.id and (answers_first or service.policy.require_answers):
        verdict.granted, verdict.latest, verdict.objections = False, verdict.until, [answer_first(len(asked))]
    return verdict, {tag: iso(judge.tests.last_tests[tag]) for tag in verdict.tags if verdict.granted}


def _standing_already(judge: Judge, verdict: DeferralVerdict) -> int | None:
    """The deferral that moves these tests to that very day. One to a later day would outweigh the new one."""
    standing = {tag: judge.tests.deferrals[tag] for tag in verdict.tags if tag in judge.tests.deferrals}
    for tag, deferral in standing.items():
        if deferral.until > verdict.until:
            raise Conflict(
                f"The test of {tag} is deferred until {deferral.until} already. To bring it forward, withdraw deferral "
                f"{deferral.id} first."
            )
    ids = {deferral.id for deferral in standing.values() if deferral.until == verdict.until}
    is_the_same = len(standing) == len(verdict.tags) and all(d.until == verdict.until for d in standing.values())
    return max(ids) if is_the_same and verdict.granted else None


def what_still_stands(service: Service, site_name: str, withdrawn: StoredDeferral) -> str:
    """In words, the other deferrals of the same tests."""
    sentences = []
    with service.reading(site_name) as (tx, site):
        for other in deferrals.made_by(tx, site.id, today().isoformat()):
            tags = sorted(tag for tag, _ in other.last_tests.items() & withdrawn.last_tests.items())
            if tags and other.until >= planning_day(tx, site).isoformat():
                sentences.append(f"Deferral {other.id} still moves the test of {listed(tags)} to {other.until}.")
    return " ".join(sentences)


def withdraw_deferral(service: Service, site: str, caller: Caller, deferral_id: int, reason: str) -> StoredDeferral:
    with service.changing(site, caller) as change:
        change.trail.is_about(f"deferral {deferral_id}")
        stored = next((d for d in deferrals.all_deferrals(change.tx, change.site.id) if d.id == deferral_id), None)
        if not stored:
            raise NotFound(f"The site has no deferral {deferral_id}. List its deferrals to find the number.")
        if stored.withdrawn_at:
            raise Conflict(f"Deferral {deferral_id} is withdrawn already.")
        before = stored.model_dump(include={"tags", "until"})
        change.audit("withdraw_deferral", f"deferral {deferral_id}", checked_reason(reason), before=before)
        stored.withdrawn_at = now()
        deferrals.withdraw(change.tx, deferral_id, now=stored.withdrawn_at, version=change.version)
        change.data_changed = True
        return stored
