"""Runs, and what they found for each group and SIF."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import orjson
from typing_extensions import TypedDict

from followup.errors import NotFound
from followup.plant.policy import Policy, Unchecked, merged
from followup.plant.results.groups import GroupInFull, GroupResult
from followup.plant.results.sifs import SifInFull, SifResult
from followup.plant.results.site import Deviation, RunSummary
from followup.services.context import Service
from followup.services.listing import About, Listing, joined
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window, dumps
from followup.store.operations.sites import StoredSite
from followup.store.results import runs
from followup.store.results.runs import Filter, ResultKind, StoredRun

Result = TypeVar("Result", GroupResult, SifResult, Deviation)
_KINDS: dict[type, ResultKind] = {GroupResult: "groups", SifResult: "sifs", Deviation: "deviations"}


class Run(TypedDict):
    """One recalculation. Two runs with the same `fingerprint` read the same data under the same policy."""

    id: int
    site: str
    as_of: str
    created_at: str
    author: str
    version: str
    fingerprint: str
    data_changed: bool
    summary: RunSummary


class RunDetail(Run):
    """A run with the policy that it used, as it was stored then."""

    policy: Unchecked


class GroupDetail(GroupInFull):
    run: int
    as_of: str
    data_changed: bool


class NoRunYet(NotFound):
    pass


def find_run(tx: Transaction, site: StoredSite, run_id: int | None) -> StoredRun:
    """The run with this id, or else the current one."""
    if run := runs.find_run(tx, site.id, run_id):
        return run
    if run_id is None:
        raise NoRunYet(f"The site '{site.name}' has no run yet. Recalculate it first.")
    raise NotFound(
        f"The site '{site.name}' has no run {run_id}, or it was thinned out. List its runs to find the number."
    )


@contextmanager
def reading_run(
    service: Service, site_name: str, run_id: int | None
) -> Iterator[tuple[Transaction, StoredSite, StoredRun]]:
    with service.reading(site_name) as (tx, site):
        yield tx, site, find_run(tx, site, run_id)


def about(run: StoredRun | None, site: StoredSite) -> About:
    if run is None:
        return About(run=None, as_of=None, data_changed=site.data_version > 0)
    return About(run=run.id, as_of=run.as_of, data_changed=site.data_version != run.data_version)


def policy_of(service: Service, run: StoredRun) -> Policy:
    """The policy that a run used. A key that it did not know yet has today's value."""
    return Policy.model_validate(merged(service.policy.model_dump(), orjson.loads(run.policy)))


def shown_run(run: StoredRun, site: StoredSite) -> Run:
    return Run(
        id=run.id,
        as_of=run.as_of,
        created_at=run.created_at,
        author=run.author,
        version=run.version,
        fingerprint=run.fingerprint,
        site=site.name,
        data_changed=site.data_version != run.data_version,
        summary=orjson.loads(run.summary),
    )


def run_detail(run: StoredRun, site: StoredSite) -> RunDetail:
    return RunDetail(**shown_run(run, site), policy=orjson.loads(run.policy))


def list_runs(service: Service, site_name: str, window: Window = EVERYTHING) -> Listing[Run]:
    with service.reading(site_name) as (tx, site):
        selected = runs.list_runs(tx, site.id, window)
        return Listing.of(Run, (shown_run(run, site) for run in selected.items), selected.total)


def get_run(service: Service, site_name: str, run_id: int | None = None) -> RunDetail:
    with reading_run(service, site_name, run_id) as (_, site, run):
        return run_detail(run, site)


def list_results(
    service: Service,
    site_name: str,
    result_type: type[Result],
    run_id: int | None = None,
    chosen: Filter | None = None,
    window: Window = EVERYTHING,
) -> Listing[Result]:
    """The groups, SIFs or deviations of a run. The list is empty before the first run."""
    with service.reading(site_name) as (tx, site):
        run = runs.find_run(tx, site.id) if run_id is None else find_run(tx, site, run_id)
        if run is None:
            return Listing(result_type, [], total=0, about=about(run, site))
        texts = runs.summaries(tx, run.set_of(_KINDS[result_type]), chosen or Filter(), window)
        return Listing.of_stored(result_type, texts.items, total=texts.total, about=about(run, site))


def stored_groups(tx: Transaction, run: StoredRun, names: Sequence[str] | None = None) -> list[GroupInFull]:
    """The named groups of a run, or all."""
    stored = runs.details(tx, run.groups_set, names)
    return [GroupInFull.model_validate_json(joined(texts.summary, texts.detail)) for texts in stored]


def stored_sifs(tx: Transaction, run: StoredRun, names: Sequence[str] | None = None) -> list[SifInFull]:
    stored = runs.details(tx, run.sifs_set, names)
    return [SifInFull.model_validate_json(joined(texts.summary, texts.detail)) for texts in stored]


def stored_group(tx: Transaction, run: StoredRun, name: str) -> GroupInFull:
    if not (groups := stored_groups(tx, run, [name])):
        raise NotFound(f"Run {run.id} has no group '{name}'. Check the name, or recalculate.")
    return groups[0]


def stored_sif(tx: Transaction, run: StoredRun, name: str) -> SifInFull:
    if not (sifs := stored_sifs(tx, run, [name])):
        raise NotFound(f"Run {run.id} has no SIF '{name}'. Check the name, or recalculate.")
    return sifs[0]


def get_group(service: Service, site_name: str, name: str, run_id: int | None = None) -> GroupDetail:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        return GroupDetail.model_validate({**dict(stored_group(tx, run, name)), **about(run, site)})


def sifs_of_group(service: Service, site_name: str, group: str, run_id: int | None, limit: int) -> list[SifResult]:
    """The SIFs with a tag of this group that are nearest their target, or furthest past it."""
    with reading_run(service, site_name, run_id) as (tx, _, run):
        texts = runs.mentioning(tx, run.sifs_set, f",{dumps(group)},", limit)  # as it is written in a `TagSchedule`
        return [SifResult.model_validate_json(text) for text in texts]
