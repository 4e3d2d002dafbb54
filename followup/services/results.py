"""Reads runs and their results."""

from collections.abc import Iterator
from contextlib import contextmanager

import orjson

from followup.errors import NotFound
from followup.plant.policy import Policy, merged
from followup.plant.registers import Document
from followup.services.context import Service
from followup.services.flag_keeping import flag_text, joined
from followup.services.listing import Listing
from followup.store import flags, runs
from followup.store.database import Transaction
from followup.store.flags import FlagFilter, StoredFlag
from followup.store.runs import Filter, ResultKind, Run
from followup.store.sites import Site
from followup.store.sql import EVERYTHING, Window, dumps


class NoRunYet(NotFound):
    pass


def find_run(tx: Transaction, site: Site, run_id: int | None) -> Run:
    if run := runs.find_run(tx, site.id, run_id):
        return run
    if run_id is None:
        raise NoRunYet(f"The site '{site.name}' has no run yet. Recalculate it first.")
    raise NotFound(f"The site '{site.name}' has no run {run_id}. List its runs to find the number.")


@contextmanager
def reading_run(service: Service, site_name: str, run_id: int | None) -> Iterator[tuple[Transaction, Site, Run]]:
    with service.reading(site_name) as (tx, site):
        yield tx, site, find_run(tx, site, run_id)


def about(run: Run | None, site: Site) -> Document:
    if run is None:
        return {"run": None, "as_of": None, "data_changed": site.data_version > 0}
    return {"run": run.id, "as_of": run.as_of, "data_changed": site.data_version != run.data_version}


def policy_of(service: Service, run: Run) -> Policy:
    """The policy that a run used; a key that it did not know yet has today's value."""
    return Policy.model_validate(merged(service.policy.model_dump(), orjson.loads(run.policy)))


def run_document(run: Run, site: Site, *, with_policy: bool = False) -> Document:
    shown = {name: getattr(run, name) for name in ("id", "as_of", "created_at", "author", "version", "fingerprint")}
    more = {
        "site": site.name,
        "data_changed": site.data_version != run.data_version,
        "summary": orjson.loads(run.summary),
    }
    return shown | more | ({"policy": orjson.loads(run.policy)} if with_policy else {})


def list_runs(service: Service, site_name: str, window: Window = EVERYTHING) -> Listing:
    with service.reading(site_name) as (tx, site):
        found = runs.list_runs(tx, site.id, window)
        return Listing.of((run_document(run, site) for run in found.items), found.total)


def get_run(service: Service, site_name: str, run_id: int | None = None) -> Document:
    with reading_run(service, site_name, run_id) as (_, site, run):
        return run_document(run, site, with_policy=True)


def list_results(
    service: Service,
    site_name: str,
    kind: ResultKind,
    run_id: int | None = None,
    chosen: Filter | None = None,
    window: Window = EVERYTHING,
) -> Listing:
    """Empty before the first run."""
    with service.reading(site_name) as (tx, site):
        run = runs.find_run(tx, site.id) if run_id is None else find_run(tx, site, run_id)
        if run is None:
            return Listing([], 0, about(run, site))
        found = runs.summaries(tx, getattr(run, f"{kind}_set"), chosen or Filter(), window)
        return Listing(found.items, found.total, about(run, site))


def result_of(tx: Transaction, run: Run, kind: ResultKind, name: str) -> tuple[Document, Document]:
    """The summary and the detail of one group or SIF."""
    if not (found := runs.details(tx, getattr(run, f"{kind}_set"), [name])):
        raise NotFound(
            f"Run {run.id} has no {'SIF' if kind == 'sifs' else 'group'} '{name}'. Check the name, or recalculate."
        )
    return orjson.loads(found[0][0]), orjson.loads(found[0][1])


def get_group(service: Service, site_name: str, name: str, run_id: int | None = None) -> Document:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        summary, basis = result_of(tx, run, "groups", name)
        return summary | basis | about(run, site)


def sifs_of_group(service: Service, site_name: str, group: str, run_id: int | None, limit: int) -> list[Document]:
    """Those nearest their target, or furthest past it."""
    with reading_run(service, site_name, run_id) as (tx, _, run):
        return [orjson.loads(text) for text in runs.mentioning(tx, run.sifs_set, f",{dumps(group)},", limit)]


def present_flag(flag: StoredFlag, current: Run) -> str:
    return joined(flag_text(flag), dumps({"last_seen": flag.last_seen or current.as_of}))


def list_flags(
    service: Service,
    site_name: str,
    run_id: int | None = None,
    chosen: FlagFilter | None = None,
    window: Window = EVERYTHING,
) -> Listing:
    """The flags as they stand now; for another run than the current one, as that run left them."""
    chosen = chosen or FlagFilter()
    with service.reading(site_name) as (tx, site):
        current = runs.find_run(tx, site.id)
        if run_id is not None and (not current or run_id != current.id):
            run = find_run(tx, site, run_id)
            state = None if chosen.state == "all" else chosen.state
            narrowed = Filter(chosen.subject, state, next(iter(chosen.kinds), None), chosen.search)
            then = runs.summaries(tx, run.flags_set, narrowed, window)
            return Listing(
                [joined(text, dumps({"last_seen": run.as_of})) for text in then.items], then.total, about(run, site)
            )
        found = flags.list_flags(tx, site.id, chosen, window)
        return Listing(
            [present_flag(flag, current) for flag in found.items if current], found.total, about(current, site)
        )


def find_flag(tx: Transaction, site: Site, flag_id: int) -> StoredFlag:
    if not (flag := flags.find_flag(tx, site.id, flag_id)):
        raise NotFound(f"The site '{site.name}' has no flag {flag_id}. List its flags to find the number.")
    return flag


def get_flag(service: Service, site_name: str, flag_id: int) -> Document:
    with reading_run(service, site_name, None) as (tx, site, run):
        return dict(orjson.loads(present_flag(find_flag(tx, site, flag_id), run)))


def open_flag_counts(service: Service, site_name: str) -> dict[str, int]:
    with service.reading(site_name) as (tx, site):
        return flags.open_counts(tx, site.id)
