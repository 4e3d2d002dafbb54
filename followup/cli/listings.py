"""Which service gives each list of `followup show`."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from followup.cli.common import me
from followup.plant.names import key
from followup.plant.registers.as_rows import TableRow
from followup.plant.results.groups import GroupResult
from followup.plant.results.sifs import SifResult
from followup.plant.results.site import Deviation
from followup.services.context import Service
from followup.services.imports import past_imports, rejections
from followup.services.imports.source_states import SourceState, source_states
from followup.services.listing import Listing
from followup.services.operations import sites
from followup.services.results import (
    audit,
    comparison,
    due_tests,
    events,
    failures,
    flags,
    fleet,
    history,
    prior_use,
    registers,
    rules,
    runs,
    scorecards,
)
from followup.services.results.due_tests import DueFilter
from followup.services.review import confirmations, queue, reviews
from followup.store.engine.sql import EVERYTHING
from followup.store.records.failures import Selection
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import Filter


class Narrowing(NamedTuple):
    """The options of `followup show`. Each list heeds those that apply to it."""

    run: int | None
    group: str | None
    sif: str | None
    tag: str | None
    failure_class: str | None
    since: int | None
    before: date | None
    all_sites: bool


def listing_of(what: str, service: Service, site: str, only: Narrowing) -> Listing[Any]:
    subject = only.group or only.sif or only.tag

    def run_id() -> int:
        return runs.get_run(service, site, only.run)["id"]

    def of_failures() -> Listing[failures.Failure]:
        tags = registers.tags_of_sif(service, site, only.sif) if only.sif else None
        chosen = Selection(failure_class=only.failure_class, group=only.group, tag=only.tag, tags=tags)
        return failures.list_failures(service, site, chosen, run_id=only.run)

    def of_tags() -> Listing[TableRow]:
        names = registers.tags_of_sif(service, site, only.sif) if only.sif else [only.tag] if only.tag else None
        rows = registers.register_rows(service, site, "equipment")
        rows = [row for row in rows if not only.group or key(str(row["group"])) == key(only.group)]
        return Listing.of(TableRow, [r for r in rows if names is None or key(str(r["tag"])) in map(key, names)])

    def of_events() -> Listing[Any]:
        return events.list_events(service, site, what, EVERYTHING, tag=only.tag, group=only.group, sif=only.sif)

    readers: dict[str, Callable[[], Listing[Any]]] = {
        "groups": lambda: runs.list_results(service, site, GroupResult, run_id(), Filter(name=subject)),
        "sifs": lambda: runs.list_results(service, site, SifResult, run_id(), Filter(name=subject)),
        "deviations": lambda: runs.list_results(service, site, Deviation, run_id(), Filter(name=subject)),
        "flags": lambda: flags.list_flags(service, site, run_id(), FlagFilter(subject=subject)),
        "due": lambda: due_tests.list_due(
            service, site, DueFilter(before=only.before, group=only.group, sif=only.sif, tag=only.tag)
        ),
        "deferrals": lambda: due_tests.list_deferrals(service, site),
        "actions": lambda: flags.list_actions(service, site),
        "scorecard": lambda: (
            scorecards.company_scorecard(service, me())
            if only.all_sites
            else scorecards.site_scorecard(service, site, only.run)
        ),
        "models": lambda: prior_use.prior_use(service, me()),
        "tags": of_tags,
        "failures": of_failures,
        "tests": of_events,
        "demands": of_events,
        "bypasses": of_events,
        "queue": lambda: queue.review_queue(service, site),
        "reviews": lambda: reviews.list_reviews(service, site),
        "rules": lambda: rules.list_rules(service, site),
        "unknowns": lambda: confirmations.list_unknowns(service, site),
        "rejected": lambda: rejections.list_rejected(service, site),
        "imports": lambda: past_imports.list_imports(service, site),
        "sources": lambda: Listing.of(SourceState, source_states(service)),
        "runs": lambda: runs.list_runs(service, site),
        "history": lambda: history.history(service, site, only.group, only.sif, only.run),
        "changes": lambda: comparison.compare(service, site, only.run, only.since),
        "decisions": lambda: audit.list_decisions(service, site),
        "accepted": lambda: audit.accepted_intervals(service, site),
        "audit": lambda: audit.audit_trail(service, site),
        "fleet": lambda: fleet.fleet(service, me(), only.group),
        "sites": lambda: sites.list_sites(service, me()),
    }
    listing = readers[what]()
    if (
        not listing.total and what not in ("fleet", "sites", "models", "sources") and not only.all_sites
    ):  # a misspelt name must not read as a clean record
        registers.check_registered(service, site, group=only.group, sif=only.sif, tag=only.tag)
    return listing
