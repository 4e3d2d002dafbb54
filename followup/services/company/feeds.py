"""Lists across the caller's sites, for dashboards. Every row names its site, and every cell holds one value."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, TypeVar

import orjson
from pydantic import BaseModel

from followup.plant.results.flags import Flag, FlagKind, Severity, State, SubjectType
from followup.plant.results.site import Deviation
from followup.services.context import Caller, Service
from followup.services.listing import About, Listing
from followup.services.results.flags import list_flags
from followup.services.results.history import HistoryPoint
from followup.services.results.runs import list_results
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.operations import audit, sites
from followup.store.results import runs
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import Filter, HistoryFilter

Item = TypeVar("Item", bound=BaseModel)
Row = TypeVar("Row", bound=BaseModel)


class OfASite(BaseModel):
    site: str


class OfARun(OfASite):
    run: int
    as_of: str
    data_changed: bool


class DeviationRow(Deviation, OfARun):
    """A figure that departs from its design value. `ratio` is the operational value over the design's."""


class FlagRow(OfARun):
    """A flag. Its evidence and the changes that it proposes are at its site's own address."""

    id: int | None
    revision: int
    kind: FlagKind
    subject_type: SubjectType
    subject: str
    severity: Severity
    state: State
    message: str
    first_seen: str
    last_seen: str
    acknowledged_until: str | None
    owner: str | None
    action_due: str | None


class Subject(OfASite):
    subject_type: Literal["group", "sif"]
    subject: str


class HistoryRow(HistoryPoint, Subject):
    """What one run said of a group or SIF.

    `design` and `operational` are the figure that it is judged on, which `benchmark` names.
    """

    benchmark: Literal["lambda_du", "pfd", "pfh"]
    design: float
    operational: float
    target: float | None = None
    lambda_design: float | None = None
    beta_design: float | None = None
    pfd_design: float | None = None
    pfh_design: float | None = None


class AuditRow(BaseModel):
    """One change. One of the whole installation has no `site`."""

    site: str | None
    id: int
    at: str
    author: str
    action: str
    subject: str
    reason: str
    before: str | None
    after: str | None
    author_subject: str | None = None


def deviations(
    service: Service,
    caller: Caller,
    chosen: Filter | None = None,
    window: Window = EVERYTHING,
    last_run: int | None = None,
) -> Listing[DeviationRow]:
    def of_a_site(site: str, run_id: int, part: Window) -> Listing[Deviation]:
        return list_results(service, site, Deviation, run_id, chosen, part)

    return _site_by_site(service, caller, DeviationRow, of_a_site, window, last_run)


def flags(
    service: Service,
    caller: Caller,
    chosen: FlagFilter | None = None,
    window: Window = EVERYTHING,
    last_run: int | None = None,
) -> Listing[FlagRow]:
    def of_a_site(site: str, run_id: int, part: Window) -> Listing[Flag]:
        return list_flags(service, site, run_id, chosen, part)

    return _site_by_site(service, caller, FlagRow, of_a_site, window, last_run)


def _site_by_site(
    service: Service,
    caller: Caller,
    row_type: type[Row],
    of_a_site: Callable[[str, int, Window], Listing[Item]],
    window: Window,
    last_run: int | None,
) -> Listing[Row]:
    """The sites' own lists, end to end. Runs made after `last_run` are left out, so that its pages stay as they are."""
    with service.database.reading() as tx:
        current = {name: runs.current_run_among(tx, site_id, last_run) for site_id, name in _sites(tx, caller).items()}
    run_ids = {name: run.id for name, run in current.items() if run}
    rows: list[Row] = []
    total = 0
    for site, run_id in run_ids.items():
        room = None if window.limit is None else window.limit - len(rows)
        listing = of_a_site(site, run_id, Window(room, max(window.offset - total, 0)))
        rows += [row_type(**dict(item), **listing.about, site=site) for item in listing.items]
        total += listing.total
    return Listing.of(row_type, rows, total, About(last_run=max(run_ids.values(), default=None)))


def history(
    service: Service, caller: Caller, chosen: HistoryFilter | None = None, window: Window = EVERYTHING
) -> Listing[HistoryRow]:
    """In the order in which the runs were made."""
    with service.database.reading() as tx:
        names = _sites(tx, caller)
        past = runs.through_all_runs(tx, list(names), chosen or HistoryFilter(), window)
    return Listing.of(HistoryRow, (_history_row(names[result.site_id], result) for result in past.items), past.total)


def _history_row(site: str, past: runs.PastResult) -> HistoryRow:
    result = orjson.loads(past.summary)
    if "sif" in result:
        measure = "pfd" if result["demand_mode"] == "low" else "pfh"
        result |= {"subject_type": "sif", "subject": result["sif"], "benchmark": measure}
    else:
        measure = "lambda"
        result |= {"subject_type": "group", "subject": result["group"], "benchmark": "lambda_du"}
        result["status"] = result["rate_status"]
    design, operational = result[f"{measure}_design"], result[f"{measure}_operational"]
    return HistoryRow(
        **result, site=site, as_of=past.as_of, source="run", run=past.run_id, design=design, operational=operational
    )


def audit_trail(
    service: Service, caller: Caller, window: Window = EVERYTHING, subject: str | None = None, search: str | None = None
) -> Listing[AuditRow]:
    """Newest first. The entries of no site tell of every site's tokens and people, so they take an admin of all."""
    with service.database.reading() as tx:
        names: dict[int | None, str | None] = dict(_sites(tx, caller).items())
        if caller.has("admin") and caller.sites is None:
            names[None] = None
        entries = audit.entries_of_sites(tx, list(names), window, subject, search)
    rows = (
        AuditRow.model_validate(
            {**entry, "site": names[site_id], "before": _in_words(entry["before"]), "after": _in_words(entry["after"])}
        )
        for site_id, entry in entries.items
    )
    return Listing.of(AuditRow, rows, entries.total)


def _in_words(document: object) -> str | None:
    """Such as `owner: Maintenance; due: 2026-03-01`."""
    return None if document is None else "; ".join(_named_values(document, name=""))


def _named_values(value: object, name: str) -> Iterator[str]:
    if isinstance(value, dict):
        for inner_name, inner in value.items():
            yield from _named_values(inner, f"{name} {inner_name}".strip())
    elif isinstance(value, list) and any(isinstance(inner, dict | list) for inner in value):
        yield from _named_values(dict(enumerate(value, start=1)), name)
    elif value not in (None, []):
        text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        yield f"{name}: {text}" if name else text


def _sites(tx: Transaction, caller: Caller) -> dict[int, str]:
    return {site.id: site.name for site in sites.all_sites(tx) if caller.sees(site.name)}


FEEDS: dict[str, Callable[[Service, Caller], Listing[Any]]] = {
    "deviations": deviations,
    "flags": flags,
    "history": history,
    "audit": audit_trail,
}
