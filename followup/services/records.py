"""Reads the records behind the numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from followup.assessment.review_order import what_could_change
from followup.errors import NotFound
from followup.plant.names import key
from followup.plant.register_updates import NAME_COLUMN
from followup.plant.registers import Document, SifDesign
from followup.plant.results import GroupBasis, GroupResult
from followup.services.context import Service, unknown
from followup.services.listing import Listing
from followup.services.results import about, find_run, result_of
from followup.store import events, failures, imports, registers, runs, sites, versions
from followup.store.database import Transaction
from followup.store.failures import Selection
from followup.store.sites import Site
from followup.store.sql import EVERYTHING, Window

_INTERNAL = ("record_key", "tag_key", "codes", "awaiting")


def shown_failure(row: Document, files: dict[int, str]) -> Document:
    detected, restored = row["detected_at"], row["restored_at"] or ""
    return {name: value for name, value in row.items() if name not in _INTERNAL} | {
        "detected_at": detected[:10],
        "detected_time": detected[11:] or None,
        "restored_at": restored[:10] or None,
        "restored_time": restored[11:] or None,
        "queued": bool(row["queued"]),
        "awaiting_review": bool(row["awaiting"]),
        "file": files[row["import_id"]],
    }


def _listing(tx: Transaction, site: Site, chosen: Selection, window: Window) -> tuple[list[Document], int]:
    if chosen.group and (group := registers.documents(tx, site.id, "groups", [key(chosen.group)])):
        chosen = replace(chosen, group=group[key(chosen.group)]["group"])
    found, files = failures.list_failures(tx, site.id, chosen, window), imports.file_names(tx, site.id)
    return [shown_failure(row, files) for row in found.items], found.total


def list_failures(
    service: Service, site_name: str, chosen: Selection, window: Window = EVERYTHING, run_id: int | None = None
) -> Listing:
    """The records as they stand; with a run, as that run saw them, and of a group only those that it counted."""
    with service.reading(site_name) as (tx, site):
        if run_id is None:
            return Listing.of(*_listing(tx, site, chosen, window))
        run = find_run(tx, site, run_id)
        periods = result_of(tx, run, "groups", chosen.group)[1]["covered"] if chosen.group else None
        return Listing.of(
            *_listing(tx, site, replace(chosen, version=run.data_version, periods=periods), window), about(run, site)
        )


def review_queue(service: Service, site_name: str, window: Window = EVERYTHING, search: str | None = None) -> Listing:
    """First the records of groups where the outcome could change a flag, going by the current run."""
    with service.reading(site_name) as (tx, site):
        run, counts = runs.find_run(tx, site.id), failures.queue_counts(tx, site.id)
        stakes = {}
        for summary, detail in runs.details(tx, run.groups_set, list(counts)) if run else ():
            group, basis = GroupResult.model_validate_json(summary), GroupBasis.model_validate_json(detail)
            stakes[group.group] = what_could_change(group, basis, *counts.get(group.group, (0, 0)), service.policy)
        order = sorted(
            filter(stakes.get, stakes), key=lambda name: (stakes[name] == ["extend_interval"], -len(stakes[name]))
        )
        items, total = _listing(tx, site, Selection(queued=True, search=search, group_order=order), window)
        return Listing.of((item | {"could_change": stakes.get(item["group"], [])} for item in items), total)


def find_failure(tx: Transaction, site: Site, failure_id: int, version: int | None = None) -> Document:
    if not (found := failures.list_failures(tx, site.id, Selection(version, ids=[failure_id]), EVERYTHING).items):
        raise NotFound(
            f"The site has no failure {failure_id}. Use the id from the list of failures, not the record_id."
        )
    return found[0]


def get_failure(service: Service, site_name: str, failure_id: int, run_id: int | None = None) -> Document:
    """With the other tags of its record, every row that was uploaded for it, and its reviews."""
    with service.reading(site_name) as (tx, site):
        row = find_failure(tx, site, failure_id, None if run_id is None else find_run(tx, site, run_id).data_version)
        rows = failures.of_records(tx, site.id, [row["record_key"]])
        source_key = (
            row["record_key"] if row["source"] == "failures" else row["record_key"][1:].partition("\t")[2][:-11]
        )
        sources = []
        for import_id, line, cells in versions.source_rows(tx, site.id, row["source"], source_key):
            upload = imports.find_import(tx, site.id, import_id) or {}
            origin = {
                "import_id": import_id,
                "file": upload["file_name"],
                "line": line,
                "withdrawn": bool(upload["withdrawn_at"]),
            }
            sources.append(origin | {"headings": upload["headings"], "cells": cells})
        return shown_failure(row, imports.file_names(tx, site.id)) | {
            "tags": sorted(failure.tag for _, until, failure in rows if until is None),
            "rows": sources,
            "reviews": sites.audit_trail(tx, site.id, EVERYTHING, f"failure {failure_id}").items,
        }


def list_events(
    service: Service, site_name: str, kind: str, window: Window, subject: str | None = None, group: str | None = None,
    sif: str | None = None, search: str | None = None,
) -> Listing:  # fmt: skip
    """Tests, demands or bypasses: of one tag or SIF, or of the tags of a group or SIF."""
    with service.reading(site_name) as (tx, site):
        subjects: Sequence[str] | None = None
        if kind == "demands" and (name := subject or sif):
            subjects = [name, *(d["sif"] for d in registers.documents(tx, site.id, "sifs", [key(name)]).values())]
        elif subject:
            subjects = [
                subject,
                *(d["tag"] for d in registers.documents(tx, site.id, "equipment", [key(subject)]).values()),
            ]
        elif sif:
            subjects = tags_of_sif(service, site_name, sif)
        elif group:
            subjects = [
                d["tag"]
                for d in registers.documents(tx, site.id, "equipment").values()
                if key(d["group"]) == key(group)
            ]
        found = events.list_events(tx, site.id, kind, subjects, search, window)
        renamed = {"variant": "kind"}
        return Listing.of(
            ({renamed.get(name, name): value for name, value in row.items()} for row in found.items), found.total
        )


def tags_of_sif(service: Service, site_name: str, sif: str) -> list[str]:
    with service.reading(site_name) as (tx, site):
        designs = registers.documents(tx, site.id, "sifs", [key(sif)]).values()
    return [tag for design in designs for tag in SifDesign(**design).structure.tags]


def check_registered(service: Service, site_name: str, names: Mapping[str, str | None]) -> None:
    """`names` holds a name, or none, for each kind of register."""
    with service.reading(site_name) as (tx, site):
        for kind, name in names.items():
            if name and not registers.documents(tx, site.id, kind, [key(name)]):
                raise unknown(NAME_COLUMN[kind], [name])


def audit_trail(
    service: Service, site_name: str, window: Window = EVERYTHING, subject: str | None = None, search: str | None = None
) -> Listing:
    with service.reading(site_name) as (tx, site):
        found = sites.audit_trail(tx, site.id, window, subject, search)
        return Listing.of(found.items, found.total)


def tag_histories(service: Service, site_name: str, of: Sequence[Document]) -> dict[str, list[Document]]:
    """By tag, every record of the tags of these failures, newest first."""
    found: dict[str, list[Document]] = {failure["tag"]: [] for failure in of}
    with service.reading(site_name) as (tx, site):
        for failure in _listing(tx, site, Selection(tags=list(found)), EVERYTHING)[0] if found else ():
            found[failure["tag"]].append(failure)
    return found
