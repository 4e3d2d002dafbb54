"""Sites."""

from typing import NamedTuple, TypedDict, Unpack

from sqlalchemy import select

from followup.plant.names import key
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import fetch, fetch_first, insert_unless_there

_sites = tables.sites


class StoredSite(NamedTuple):
    id: int
    key: str
    name: str
    description: str
    created_at: str
    rules: str
    archived: bool
    data_version: int
    last_failure_id: int
    share_evidence: bool
    is_thinned: bool


class SiteUpdate(TypedDict, total=False):
    description: str
    rules: str
    archived: bool
    share_evidence: bool
    data_version: int
    last_failure_id: int


def all_sites(tx: Transaction) -> list[StoredSite]:
    return sorted(fetch(tx, StoredSite, select(_sites)), key=lambda site: site.key)


def find_site(tx: Transaction, name: str, *, lock: bool = False) -> StoredSite | None:
    """With `lock`, other writers to the site wait until the transaction ends."""
    query = select(_sites).where(_sites.c.key == key(name))
    return fetch_first(tx, StoredSite, query.with_for_update(key_share=True) if lock else query)


def add_site(tx: Transaction, name: str, now: str) -> None:
    """In a database from before runs were thinned, those of a new site are not either."""
    insert_unless_there(
        tx,
        _sites,
        key=key(name),
        name=name.strip(),
        description="",
        created_at=now,
        rules="",
        archived=False,
        is_thinned=all(site.is_thinned for site in all_sites(tx)),
        data_version=0,
        last_failure_id=0,
    )


def update_site(tx: Transaction, site_id: int, **values: Unpack[SiteUpdate]) -> None:
    tx.execute(_sites.update().where(_sites.c.id == site_id).values(**values))
