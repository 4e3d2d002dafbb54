"""The failure records behind the numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from typing_extensions import TypedDict

from followup.errors import NotFound
from followup.plant.classing.ledger import uploaded_key_of
from followup.plant.records.carried import showing_carried, with_carried
from followup.plant.records.classed import ClassedFailure, FailureClass, FailureSource
from followup.plant.records.reasons import ReasonCode
from followup.plant.registers.documents import device_that_failed
from followup.plant.results.groups import NOT_GIVEN
from followup.plant.texts.hearing import Heard, heard_in
from followup.services.context import Service
from followup.services.imports.earlier.past_imports import find_import
from followup.services.listing import Listing
from followup.services.results.runs import about, find_run, stored_group
from followup.services.results.site.queue_models import queue_model
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Page, Window
from followup.store.operations import audit
from followup.store.operations.audit import AuditEntry
from followup.store.operations.sites import StoredSite
from followup.store.records import failures, rows
from followup.store.records.failures import Selection
from followup.store.uploads import imports


@showing_carried("failures")
class Failure(TypedDict):
    """A record as classed for one tag. `source` is `tests` or `demands` for one that failed without a record.

    A queued one may have a `suggested_class`, which counts for nothing until an engineer gives it. `heard` has each
    cell of its row that tells of a dangerous failure.
    """

    id: int
    record_id: str
    tag: str
    group: str | None
    detected_at: str
    detected_time: str | None
    restored_at: str | None
    restored_time: str | None
    description: str | None
    failure_class: FailureClass | None
    reason: str
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    queued: bool
    awaiting_review: bool
    source: FailureSource
    import_id: int
    file: str
    line: int
    suggested_class: FailureClass | None
    suggestion_reason: str | None
    reason_code: ReasonCode
    heard: list[Heard]


class SourceRow(TypedDict):
    """A row as it was uploaded."""

    import_id: int
    file: str
    line: int
    withdrawn: bool
    headings: list[str]
    cells: list[str]


class FailureDetail(Failure):
    """A failure with all the tags of its record, every row that was uploaded for it, and its reviews."""

    tags: list[str]
    rows: list[SourceRow]
    reviews: list[AuditEntry]


def shown_failure(failure_id: int, failure: ClassedFailure, file_names: Mapping[int, str]) -> Failure:
    """The order of the keys is that of the columns of `followup show failures --csv`."""
    detected_day, _, detected_time = failure.detected_at.partition("T")
    restored_day, _, restored_time = (failure.restored_at or "").partition("T")
    shown = Failure(
        id=failure_id,
        record_id=failure.record_id,
        tag=failure.tag,
        group=failure.group,
        detected_at=detected_day,
        restored_at=restored_day or None,
        failure_mode=failure.failure_mode,
        detection_method=failure.detection_method,
        impact=failure.impact,
        status=failure.status,
        cause=failure.cause,
        ccf_id=failure.ccf_id,
        description=failure.description,
        failure_class=failure.failure_class,
        reason=failure.reason.in_words(),
        queued=bool(failure.queued),
        source=failure.source,
        import_id=failure.import_id,
        line=failure.line,
        detected_time=detected_time or None,
        restored_time=restored_time or None,
        awaiting_review=bool(failure.awaiting),
        file=file_names[failure.import_id],
        suggested_class=None,
        suggestion_reason=None,
        reason_code=failure.reason_code,
        heard=heard_in(failure.heard),
    )
    return with_carried(shown, failure.carried, "failures")


def add_suggestions(service: Service, tx: Transaction, site: StoredSite, shown: Sequence[Failure]) -> None:
    """To failures as they are now."""
    if queued := [failure for failure in shown if failure["queued"]]:
        adviser = queue_model(service, tx, site).adviser
        for failure in queued:
            failure["suggested_class"], failure["suggestion_reason"] = adviser.suggestion(failure["id"]) or (None, None)


def select_failures(tx: Transaction, site: StoredSite, chosen: Selection, window: Window) -> Page[Failure]:
    if chosen.group and (group := registers.registered_name(tx, site.id, "groups", chosen.group)):
        chosen = replace(chosen, group=group)
    found, file_names = failures.list_failures(tx, site.id, chosen, window), imports.file_names(tx, site.id)
    return Page([shown_failure(row.id, row.failure, file_names) for row in found.items], found.total)


def list_failures(
    service: Service, site_name: str, chosen: Selection, window: Window = EVERYTHING, run_id: int | None = None
) -> Listing[Failure]:
    """The records as they are now. With a run, as that run saw them, and of a group only those that it counted."""
    with service.reading(site_name) as (tx, site):
        run = None if run_id is None else find_run(tx, site, run_id)
        if run:
            chosen = replace(chosen, version=run.data_version)
            if chosen.group:
                group = stored_group(tx, run, chosen.group)
                chosen = replace(chosen, periods=group.covered, without_ids=group.uncounted_failure_ids)
        if chosen.model:
            chosen = replace(chosen, ids=_of_the_model(tx, site, chosen))
        selected = select_failures(tx, site, chosen, window)
        add_suggestions(service, tx, site, [] if run else selected.items)
        return Listing.of(Failure, selected.items, selected.total, about(run, site) if run else None)


def _of_the_model(tx: Transaction, site: StoredSite, chosen: Selection) -> list[int]:
    """By the device that stood at the tag when it failed."""
    rows = failures.list_failures(tx, site.id, chosen, EVERYTHING).items
    tags = registers.tags(tx, site.id, {row.failure.tag for row in rows})

    def model_of(failure: ClassedFailure) -> str:
        device = device_that_failed(tags[failure.tag_key], failure.detected_at)
        return f"{device.get('manufacturer', '')} {device.get('model', '')}".strip() or NOT_GIVEN

    return [row.id for row in rows if row.failure.tag_key in tags and model_of(row.failure) == chosen.model]


def find_failures(
    tx: Transaction, site: StoredSite, ids: Sequence[int], version: int | None = None
) -> dict[int, ClassedFailure]:
    """By id, in the order of `ids`."""
    found = failures.list_failures(tx, site.id, Selection(version=version, ids=ids), EVERYTHING).items
    by_id = {row.id: row.failure for row in found}
    if absent := [failure_id for failure_id in ids if failure_id not in by_id]:
        raise NotFound(f"The site has no failure {absent[0]}. Use the id from the list of failures, not the record_id.")
    return {failure_id: by_id[failure_id] for failure_id in ids}


def get_failure(service: Service, site_name: str, failure_id: int, run_id: int | None = None) -> FailureDetail:
    with service.reading(site_name) as (tx, site):
        version = None if run_id is None else find_run(tx, site, run_id).data_version
        failure = find_failures(tx, site, [failure_id], version)[failure_id]
        of_its_record = failures.of_records(tx, site.id, [failure.record_key])
        shown = shown_failure(failure_id, failure, imports.file_names(tx, site.id))
        add_suggestions(service, tx, site, [shown] if run_id is None else [])
        return FailureDetail(
            **shown,
            tags=sorted(
                row.failure.tag for row in of_its_record if row.until is None and row.failure.is_same_record(failure)
            ),
            rows=_source_rows(tx, site, failure),
            reviews=audit.list_entries(tx, site.id, EVERYTHING, f"failure {failure_id}").items,
        )


def _source_rows(tx: Transaction, site: StoredSite, failure: ClassedFailure) -> list[SourceRow]:
    places, withdrawn = (
        rows.places(tx, site.id, failure.source, [uploaded_key_of(failure.record_key, failure.source)]),
        rows.withdrawn_imports(tx, site.id),
    )
    news = set(rows.without_repeats(place for place in places if place.import_id not in withdrawn))
    shown = []
    for place in places:
        if place in news or place.import_id in (*withdrawn, failure.import_id):
            upload = find_import(tx, site.id, place.import_id)
            cells = rows.part(tx, failure.source, place.import_id, place.part).cells_at(place.line)
            shown.append(
                SourceRow(
                    import_id=upload.id,
                    file=upload.file_name,
                    line=place.line,
                    withdrawn=bool(upload.withdrawn_at),
                    headings=upload.headings,
                    cells=cells,
                )
            )
    return shown


def tag_histories(service: Service, site_name: str, tags: Sequence[str], most: int) -> dict[str, list[Failure]]:
    """The latest records of each of these tags."""
    with service.reading(site_name) as (tx, site):
        ids = failures.latest_of_tags(tx, site.id, tags, most)
        histories: dict[str, list[Failure]] = {tag: [] for tag in tags}
        for failure in select_failures(tx, site, Selection(ids=ids), EVERYTHING).items:
            histories[failure["tag"]].append(failure)
    return histories
