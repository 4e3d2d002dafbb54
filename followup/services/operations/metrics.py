"""The figures that a dashboard or an alert needs of each site."""

import math
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple, get_args

from followup.plant.results.sifs import SifResult, SifStatus
from followup.plant.results.site import Deviation
from followup.services.context import Caller, Service, today
from followup.services.imports.sources.source_states import source_states
from followup.services.operations.health import SiteNights, nights_by_site
from followup.services.results import cases, flags, runs
from followup.store.engine.sql import Window
from followup.store.records import failures
from followup.store.results.cases import CaseFilter

_SECONDS_A_DAY = 86_400
METRICS = {
    "followup_last_good_night_timestamp_seconds": "When it ended; 0 for never.",
    "followup_night_failed": "1 where the latest night failed.",
    "followup_last_good_pull_timestamp_seconds": "When it ended; 0 for never.",
    "followup_pull_failed": "1 where the latest pull of a source failed.",
    "followup_open_flags": "Flags that await a decision.",
    "followup_overdue_actions": "Cases and flags whose action is past its date.",
    "followup_review_backlog": "Records in the review queue.",
    "followup_data_age_seconds": "Since the last day that failure records cover for every group; +Inf for none.",
    "followup_benchmark_ratio": "The operational value over the design value, of each deviation.",
    "followup_sifs": "SIFs by status.",
    "followup_sif_status": "1 for the status that a SIF has.",
    "followup_due_tests": "Tags by the status of their next test.",
}


class Sample(NamedTuple):
    metric: str
    labels: dict[str, str]
    value: float


def samples(service: Service, caller: Caller) -> Iterator[Sample]:
    """Of the sites that the caller may see and that are not archived."""
    nights = [each for each in nights_by_site(service) if caller.sees(each.site.name)]
    for each in nights:
        for metric, labels, value in _of_a_site(service, each):
            yield Sample(metric, {"site": each.site.name, **labels}, value)
    names = {each.site.key: each.site.name for each in nights}
    for state in (state for state in source_states(service) if caller.sees(state.site)):
        labels = {"site": names.get(state.site, state.site), "source": state.name}
        yield Sample("followup_pull_failed", labels, bool(state.error))
        yield Sample("followup_last_good_pull_timestamp_seconds", labels, _timestamp(state.last_good))


def _timestamp(moment: str | None) -> float:
    return datetime.fromisoformat(moment).timestamp() if moment else 0


def _of_a_site(service: Service, nights: SiteNights) -> Iterator[Sample]:
    name, good = nights.site.name, nights.latest_good
    yield Sample("followup_last_good_night_timestamp_seconds", {}, _timestamp(good.finished_at if good else None))
    yield Sample("followup_night_failed", {}, bool(nights.latest and nights.latest.error))
    for kind, count in flags.open_flag_counts(service, name).items():
        yield Sample("followup_open_flags", {"kind": kind}, count)
    late = cases.list_cases(service, name, None, CaseFilter(action_due_before=today().isoformat()), Window(0)).total
    yield Sample(
        "followup_overdue_actions", {}, late + flags.list_actions(service, name, Window(0), overdue=True).total
    )
    with service.reading(name) as (tx, site):
        queued = failures.list_failures(tx, site.id, failures.Selection(queued=True), Window(1)).total
    yield Sample("followup_review_backlog", {}, queued)
    try:
        run = runs.get_run(service, name)
    except runs.NoRunYet:
        yield Sample("followup_data_age_seconds", {}, math.inf)
        return
    summary = run["summary"]
    days = (today() - date.fromisoformat(until)).days if (until := summary["covered_until"]) else math.inf
    yield Sample("followup_data_age_seconds", {}, days * _SECONDS_A_DAY)
    for status in get_args(SifStatus):
        yield Sample("followup_sifs", {"status": status}, summary["sif_statuses"].get(status, 0))
    for status, count in summary.get("due_statuses", {}).items():
        yield Sample("followup_due_tests", {"status": status}, count)
    for sif in runs.list_results(service, name, SifResult, run["id"]).as_json():
        yield Sample("followup_sif_status", {"sif": str(sif["sif"]), "status": str(sif["status"])}, 1)
    for each in runs.list_results(service, name, Deviation, run["id"]).items:
        labels = {"subject_type": each.subject_type, "subject": each.subject, "benchmark": each.benchmark}
        yield Sample("followup_benchmark_ratio", labels, math.inf if each.ratio is None else each.ratio)
