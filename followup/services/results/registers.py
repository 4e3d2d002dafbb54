"""Looks names up in the registers."""

from followup.plant.columns import NAME_COLUMN
from followup.plant.registers import SifDesign
from followup.services.context import Service, not_registered
from followup.store import registers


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
    with service.reading(site_name) as (tx, site):
        return [group["group"] for group in registers.groups(tx, site.id).values()]
