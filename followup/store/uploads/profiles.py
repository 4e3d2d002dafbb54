"""The export profiles that a site has saved, each as JSON."""

from sqlalchemy import select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import upsert

_profiles = tables.profiles


def site_profiles(tx: Transaction, site_id: int) -> dict[str, str]:
    """By name, in the order of the names."""
    query = select(_profiles.c.name, _profiles.c.document).filter_by(site_id=site_id).order_by(_profiles.c.name)
    return dict(tx.execute(query).all())


def save_profile(tx: Transaction, site_id: int, name: str, document: str) -> None:
    upsert(tx, _profiles, site_id=site_id, name=name, document=document)


def remove_profile(tx: Transaction, site_id: int, name: str) -> None:
    tx.execute(_profiles.delete().filter_by(site_id=site_id, name=name))
