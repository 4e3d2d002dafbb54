"""Reads earlier imports, with their reports and files."""

import orjson

from followup.errors import NotFound
from followup.plant.columns import RECORD_KINDS
from followup.plant.files import File
from followup.services.context import Service
from followup.services.imports.report import StoredImport
from followup.services.listing import Listing
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.uploads import files, imports
from followup.store.uploads.imports import ImportRow


def shown_import(row: ImportRow) -> StoredImport:
    """The report that the import gave, with its period as it is now."""
    cover = row.cover
    now = {
        "id": row.id,
        "covers": cover.periods.outer_dates(),
        "periods": cover.periods.dates(),
        "provisional": row.kind in RECORD_KINDS and not cover.stated,
        "groups": cover.groups,
        "locations": cover.locations,
        "checksum": row.checksum,
        "author": row.author,
        "created_at": row.created_at,
        "withdrawn_at": row.withdrawn_at,
    }
    return StoredImport.model_validate(orjson.loads(row.report) | now)


def find_import(tx: Transaction, site_id: int, import_id: int) -> ImportRow:
    if not (row := imports.find_import(tx, site_id, import_id)):
        raise NotFound(f"The site has no import {import_id}. List its imports to find the number.")
    return row


def list_imports(
    service: Service, site_name: str, window: Window = EVERYTHING, search: str | None = None
) -> Listing[StoredImport]:
    with service.reading(site_name) as (tx, site):
        rows = imports.list_imports(tx, site.id, window, search)
        return Listing.of(StoredImport, map(shown_import, rows.items), rows.total)


def get_import(service: Service, site_name: str, import_id: int) -> StoredImport:
    with service.reading(site_name) as (tx, site):
        return shown_import(find_import(tx, site.id, import_id))


def uploaded_file(service: Service, site_name: str, import_id: int) -> File:
    with service.reading(site_name) as (tx, site):
        row = find_import(tx, site.id, import_id)
        return File(row.file_name, files.content_of(tx, row.checksum))
