"""Reads the registers."""

from collections.abc import Iterable

from typing_extensions import TypedDict

from followup.errors import NotFound
from followup.plant.columns import NAME_COLUMN, RegisterKind
from followup.plant.registers.as_rows import TableRow, rows_of
from followup.plant.registers.design import SifDesign
from followup.plant.registers.documents import RegisterDocument
from followup.services.context import Service, in_bulk, not_registered
from followup.services.imports.design.edits import revision_of
from followup.services.listing import Listing
from followup.store.design import registers
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.operations import sites


def tags_of_sif(service: Service, site_name: str, sif: str) -> list[str]:
    with service.reading(site_name) as (tx, site):
        documents = registers.sifs(tx, site.id, [sif]).values()
    return [tag for document in documents for tag in SifDesign(**document).structure.tags]


def check_registered(service: Service, site_name: str, *, group: str | None, sif: str | None, tag: str | None) -> None:
    """Refuse the first of the names given that the site does not have."""
    with service.reading(site_name) as (tx, site):
        for kind, name in {"groups": group, "sifs": sif, "equipment": tag}.items():
            if name and not registers.registered_name(tx, site.id, kind, name):
                raise not_registered(NAME_COLUMN[kind], [name])


def group_names(service: Service, site_name: str) -> list[str]:
    """A site that is yet to be made has none."""
    with service.database.reading() as tx:
        site = sites.find_site(tx, site_name)
        return [group["group"] for group in registers.groups(tx, site.id).values()] if site else []


class Entry(TypedDict):
    """A group, tag or SIF as the rows of its register. An edit names the `revision` that it starts from."""

    name: str
    revision: str
    rows: list[TableRow]


def _entry(kind: RegisterKind, document: RegisterDocument) -> Entry:
    rows = rows_of(kind, document)
    return Entry(name=str(rows[0][NAME_COLUMN[kind]]), revision=revision_of(document), rows=rows)


def list_entries(
    service: Service, site_name: str, kind: RegisterKind, window: Window = EVERYTHING, search: str | None = None
) -> Listing[Entry]:
    with service.reading(site_name) as (tx, site):
        documents = registers.list_entries(tx, site.id, kind, window, search)
    return Listing.of(Entry, (_entry(kind, document) for document in documents.items), documents.total)


def register_rows(service: Service, site_name: str, kind: RegisterKind) -> list[TableRow]:
    with in_bulk(), service.reading(site_name) as (tx, site):
        documents = registers.list_entries(tx, site.id, kind, EVERYTHING, None).items
        return [row for document in documents for row in rows_of(kind, document)]


def get_entry(service: Service, site_name: str, kind: RegisterKind, name: str) -> Entry:
    with service.reading(site_name) as (tx, site):
        if not (document := registers.entry(tx, site.id, kind, name)):
            raise NotFound(str(not_registered(NAME_COLUMN[kind], [name])))
    return _entry(kind, document)


def registered_tags(service: Service, site_name: str, names: Iterable[str]) -> set[str]:
    """Those of the names that are tags, just as they are spelt."""
    with service.reading(site_name) as (tx, site):
        return {tag["tag"] for tag in registers.tags(tx, site.id, names).values()}
