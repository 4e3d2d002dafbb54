"""The tests that are due, worked out from the site's data as it is now."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple
from weakref import WeakKeyDictionary

from followup.assessment.assess import judge_of
from followup.assessment.plan.due_list import due_list
from followup.plant.names import key
from followup.plant.results.due_tests import DueStatus, DueTest
from followup.plant.wording import counted
from followup.services import other_sites
from followup.services.context import Service, in_bulk, today
from followup.services.imports.earlier.upgrade import ensure_up_to_date
from followup.services.listing import About, Listing
from followup.services.results.site.registers import tags_of_sif
from followup.services.snapshots import load_snapshot
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.operations.sites import StoredSite
from followup.store.results import deferrals, runs
from followup.store.results.deferrals import StoredDeferral


class DueList(NamedTuple):
    as_of: date
    tests: list[DueTest]

    @property
    def statuses(self) -> Counter[str]:
        return Counter(test["status"] for test in self.tests)


_lists: WeakKeyDictionary[Service, dict[int, tuple[object, DueList]]] = WeakKeyDictionary()


def planning_day(tx: Transaction, site: StoredSite) -> date:
    """Today, unless the site's current run was made for an earlier date than the day on which it was made."""
    run = runs.find_run(tx, site.id)
    looks_back = run and (date.fromisoformat(run.created_at[:10]) - date.fromisoformat(run.as_of)).days > 1
    return date.fromisoformat(run.as_of) if run and looks_back else today()


@in_bulk()
def whole_due_list(service: Service, site_name: str) -> DueList:
    """It is kept for as long as the day, the site's data and the other sites' runs stay the same."""
    ensure_up_to_date(service, site_name)
    with service.reading(site_name) as (tx, site):
        by_site, day = _lists.setdefault(service, {}), planning_day(tx, site)
        others = [run.groups_set for run in other_sites.runs_of_others(tx, site, day.isoformat())]
        rests_on = (site, day, others, other_sites.load_model_keys(tx, service.policy).joined)
        rested_on, kept = by_site.get(site.id, (None, None))
        if not kept or rested_on != rests_on:
            kept = DueList(day, due_list(judge_of(load_snapshot(tx, site, day, service.policy))))
            by_site[site.id] = rests_on, kept
    return kept


def month_of(test: DueTest) -> str:
    """In which it is to be done, as `2025-03`, or else its status."""
    day = test["deferred_until"] or test["due"]
    return day[:7] if day and test["status"] != "overdue" else test["status"]


@dataclass(frozen=True, kw_only=True)
class DueFilter:
    """`before` chooses what must be tested before a day: each test that cannot be left until then."""

    before: date | None = None
    status: DueStatus | None = None
    month: str | None = None
    group: str | None = None
    sif: str | None = None
    tag: str | None = None
    search: str | None = None


def _must_come_before(test: DueTest, day: str) -> bool:
    """One that is overdue or unknown cannot be left at all."""
    if test["status"] == "overdue" or not test["latest"]:
        return True
    return min(test["latest"], test["within_limit_until"] or day) < day


def chosen_tests(service: Service, site_name: str, whole: DueList, chosen: DueFilter) -> list[DueTest]:
    tests = whole.tests
    of_sif: Collection[str] = set(tags_of_sif(service, site_name, chosen.sif)) if chosen.sif else ()
    before, search = str(chosen.before), key(chosen.search or "")
    conditions = [
        (chosen.before, lambda test: _must_come_before(test, before)),
        (chosen.status, lambda test: test["status"] == chosen.status),
        (chosen.month, lambda test: month_of(test) == chosen.month),
        (chosen.group, lambda test: key(test["group"]) == key(chosen.group or "")),
        (chosen.sif, lambda test: test["tag"] in of_sif),
        (chosen.tag, lambda test: key(test["tag"]) == key(chosen.tag or "")),
        (search, lambda test: search in key(f"{test['tag']}\n{test['group']}\n{test['location']}")),
    ]
    for condition in (condition for is_asked, condition in conditions if is_asked):
        tests = list(filter(condition, tests))
    return tests


def could_wait(service: Service, site_name: str, chosen: DueFilter) -> str:
    """A reminder of the tests that `before` leaves out although they fall due earlier. Empty if there are none."""
    if not chosen.before:
        return ""
    tests = chosen_tests(service, site_name, whole_due_list(service, site_name), replace(chosen, before=None))
    left_out = (test for test in tests if not _must_come_before(test, str(chosen.before)))
    count = sum((test["deferred_until"] or test["due"] or "") < str(chosen.before) for test in left_out)
    some = counted(count, "more test falls", "more tests fall")
    return f"{some} due before {chosen.before} and could wait, but only if deferred." if count else ""


def list_due(service: Service, site_name: str, chosen: DueFilter, window: Window = EVERYTHING) -> Listing[DueTest]:
    whole = whole_due_list(service, site_name)
    tests = chosen_tests(service, site_name, whole, chosen)
    about: About = {"as_of": whole.as_of.isoformat()}
    if reminder := could_wait(service, site_name, chosen):
        about["note"] = reminder
    return Listing.of(DueTest, window.of(tests), len(tests), about)


def list_deferrals(service: Service, site_name: str) -> Listing[StoredDeferral]:
    """Newest first."""
    with service.reading(site_name) as (tx, site):
        return Listing.of(StoredDeferral, reversed(deferrals.all_deferrals(tx, site.id)))
