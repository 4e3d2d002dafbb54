"""The sites of an installation."""

from typing_extensions import TypedDict

from followup.errors import Conflict
from followup.services.context import Caller, Service
from followup.services.listing import Listing
from followup.services.results.runs import about
from followup.store.engine.database import Transaction
from followup.store.operations import sites
from followup.store.operations.sites import SiteUpdate, StoredSite
from followup.store.results import runs


class Site(TypedDict):
    """One plant, with its current run. An archived site stays readable, and is left out of the nights.

    With `share_evidence`, its failures warn the other sites, and theirs it.
    """

    site: str
    description: str
    archived: bool
    created_at: str
    run: int | None
    as_of: str | None
    data_changed: bool
    share_evidence: bool


def _shown(tx: Transaction, site: StoredSite) -> Site:
    current = about(runs.find_run(tx, site.id), site)
    return Site(
        site=site.name,
        description=site.description,
        archived=site.archived,
        created_at=site.created_at,
        run=current["run"],
        as_of=current["as_of"],
        data_changed=current["data_changed"],
        share_evidence=site.share_evidence,
    )


def list_sites(service: Service, caller: Caller) -> Listing[Site]:
    """Those that the caller may see."""
    with service.database.reading() as tx:
        return Listing.of(Site, (_shown(tx, site) for site in sites.all_sites(tx) if caller.sees(site.name)))


def create_site(service: Service, caller: Caller, name: str, description: str = "") -> Site:
    caller.require("admin", name)
    with service.database.reading() as tx:
        if sites.find_site(tx, name):
            raise Conflict(f"The site '{name}' exists already.")
    return change_site(service, caller, name, description=description, create=True)


def change_site(
    service: Service,
    caller: Caller,
    name: str,
    *,
    description: str | None = None,
    archived: bool | None = None,
    share_evidence: bool | None = None,
    create: bool = False,
) -> Site:
    """What is None stays as it is."""
    update = SiteUpdate()
    if description is not None:
        update["description"] = description
    if archived is not None:
        update["archived"] = archived
    if share_evidence is not None:
        update["share_evidence"] = share_evidence
    with service.changing(name, caller, create=create) as change:
        change.data_changed = share_evidence not in (None, change.site.share_evidence)
        if update:
            sites.update_site(change.tx, change.site.id, **update)
            before = None if create else {field: getattr(change.site, field) for field in update}
            change.audit(
                "create_site" if create else "change_site", "site", "Site management", before=before, after=update
            )
        return _shown(
            change.tx,
            change.site._replace(**update)._replace(data_version=change.site.data_version + change.data_changed),
        )
