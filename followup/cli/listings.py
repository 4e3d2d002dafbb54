"""Which service gives each list of `followup show`."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from followup.cli.common import me
from followup.intake.columns.profiles import Profile
from followup.plant.names import key
from followup.plant.registers.as_rows import TableRow
from followup.plant.results.groups import GroupResult
from followup.plant.results.sifs import SifResult
from followup.plant.results.site import Deviation
from followup.services.classing import meanings
from followup.services.company import feeds, fleet, models
from followup.services.context import Service
from followup.services.imports import profiles
from followup.services.imports.earlier import past_imports, rejections
from followup.services.imports.sources.source_states import SourceState, source_states
from followup.services.listing import Listing
from followup.services.operations import sites
from followup.services.results import audit, cases, causes, comparison, due_tests, flags, history, runs
from followup.services.results.due_tests import DueFilter
from followup.services.results.reporting import prior_use, scorecards
from followup.services.results.site import events, failures, impairments, registers, rules
from followup.services.review import confirmations, queue, reviews
from followup.services.runs import approvals
from followup.services.set_up.design_values import list_design_values
from followup.services.set_up.packages import package_offers
from followup.store.engine.sql import EVERYTHING
from followup.store.records.failures import Selection
from followup.store.results.cases import CaseFilter
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import Filter, HistoryFilter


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

    @property
    def subject(self) -> str | None:
        return self.group or self.sif or self.tag


def listing_of(what: str, service: Service, site: str, only: Narrowing) -> Listing[Any]:
    across_sites = _lists_across_sites(service, only)
    return across_sites[what]() if what in across_sites else _list_of_a_site(what, service, site, only)


def _lists_across_sites(service: Service, only: Narrowing) -> dict[str, Callable[[], Listing[Any]]]:
    readers: dict[str, Callable[[], Listing[Any]]] = {
        "models": lambda: prior_use.prior_use(service, me()),
        "sources": lambda: Listing.of(SourceState, source_states(service)),
        "fleet": lambda: fleet.fleet(service, me(), only.group),
        "fleet-models": lambda: models.fleet_by_model(service, me()),
        "like-models": lambda: models.like_models(service, me()),
        "sites": lambda: sites.list_sites(service, me()),
    }
    if only.all_sites:
        readers |= {
            "scorecard": lambda: scorecards.company_scorecard(service, me()),
            "deviations": lambda: feeds.deviations(service, me(), Filter(name=only.subject)),
            "flags": lambda: feeds.flags(service, me(), FlagFilter(subject=only.subject)),
            "history": lambda: feeds.history(service, me(), HistoryFilter(group=only.group, sif=only.sif)),
            "audit": lambda: feeds.audit_trail(service, me()),
        }
    return readers


def _list_of_a_site(what: str, service: Service, site: str, only: Narrowing) -> Listing[Any]:
    subject = only.subject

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
        return events.list_events(
            service, site, what, EVERYTHING, tag=only.tag, group=only.group, sif=only.sif, run_id=only.run
        )

    readers: dict[str, Callable[[], Listing[Any]]] = {
        "groups": lambda: runs.list_results(service, site, GroupResult, run_id(), Filter(name=subject)),
        "sifs": lambda: runs.list_results(service, site, SifResult, run_id(), Filter(name=subject)),
        "deviations": lambda: runs.list_results(service, site, Deviation, run_id(), Filter(name=subject)),
        "flags": lambda: flags.list_flags(service, site, run_id(), FlagFilter(subject=subject)),
        "cases": lambda: cases.list_cases(service, site, run_id(), CaseFilter(search=subject)),
        "impairments": lambda: impairments.list_impairments(service, site),
        "causes": lambda: causes.list_causes(service, site, only.run),
        "questions": lambda: flags.list_questions(service, site, run_id()),
        "due": lambda: due_tests.list_due(
            service, site, DueFilter(before=only.before, group=only.group, sif=only.sif, tag=only.tag)
        ),
        "deferrals": lambda: due_tests.list_deferrals(service, site),
        "actions": lambda: flags.list_actions(service, site),
        "scorecard": lambda: scorecards.site_scorecard(service, site, only.run),
        "approvals": lambda: approvals.list_changes(service, site),
        "change-records": lambda: approvals.list_changes(service, site, "all"),
        "package-offers": lambda: package_offers(service, site),
        "tags": of_tags,
        "design-values": lambda: list_design_values(service, site),
        "failures": of_failures,
        "tests": of_events,
        "demands": of_events,
        "bypasses": of_events,
        "queue": lambda: queue.review_queue(service, site),
        "reviews": lambda: reviews.list_reviews(service, site),
        "rules": lambda: rules.list_rules(service, site),
        "unknowns": lambda: confirmations.list_unknowns(service, site),
        "meanings": lambda: meanings.list_meanings(service, site),
        "profiles": lambda: Listing.of(Profile, profiles.known_profiles(service, site)),
        "rejected": lambda: rejections.list_rejected(service, site),
        "imports": lambda: past_imports.list_imports(service, site),
        "runs": lambda: runs.list_runs(service, site),
        "history": lambda: history.history(service, site, only.group, only.sif, only.run),
        "changes": lambda: comparison.compare(service, site, only.run, only.since),
        "decisions": lambda: audit.list_decisions(service, site),
        "accepted": lambda: audit.accepted_intervals(service, site),
        "audit": lambda: audit.audit_trail(service, site),
    }
    listing = readers[what]()
    if not listing.total:  # a misspelt name must not read as a clean record
        registers.check_registered(service, site, group=only.group, sif=only.sif, tag=only.tag)
    return listing
