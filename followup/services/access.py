"""Tokens and sites, which admins manage."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from followup.errors import Conflict, Forbidden, NotFound, NotSignedIn, Refused
from followup.plant.names import key
from followup.plant.registers import Document
from followup.services.context import Caller, Role, Service, checked_site_name, now
from followup.services.listing import Listing
from followup.services.results import about
from followup.store import runs, sites, tokens
from followup.store.database import Transaction
from followup.store.sites import Site


def _digest(secret: str) -> str:
    """A token has 256 random bits, so a fast hash protects it as well as a slow one would."""
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()


def _is_live(token: Document) -> bool:
    return not token["revoked_at"] and (token["expires_at"] or "9") > now()


def authenticate(service: Service, secret: str | None) -> Caller:
    with service.database.reading() as tx:
        found = tokens.find_tokens(tx, digest=_digest(secret)) if secret else []
    if not found or not _is_live(found[0]):
        state = "is unknown, expired or revoked" if secret else "is missing"
        raise NotSignedIn(f"The token {state}. An admin can make one with `followup token create`.")
    limited = found[0]["sites"]
    return Caller(found[0]["name"], found[0]["role"], None if limited is None else frozenset(map(key, limited)))


def _manages(caller: Caller, site_names: Sequence[str] | None) -> bool:
    """An admin who is limited to sites manages only the tokens that are limited to those."""
    return caller.sites is None or (site_names is not None and all(map(caller.sees, site_names)))


def create_token(
    service: Service,
    caller: Caller,
    name: str,
    role: Role,
    site_names: Sequence[str] = (),
    expires_in_days: float | None = None,
) -> Document:
    """The result holds the token itself, which is never shown again."""
    limited = [checked_site_name(site).strip() for site in site_names] or None
    if not name.strip():
        raise Refused("Name the token after who will use it: the audit trail shows that name.")
    if not _manages(caller, limited):
        raise Forbidden("Your token is limited to sites, so one that you make must be limited to those too.")
    secret = f"fu_{secrets.token_urlsafe(32)}"
    expiry = (
        None
        if expires_in_days is None
        else (datetime.now(UTC) + timedelta(days=expires_in_days)).strftime("%Y-%m-%dT%H:%M:%SZ")
    )
    with service.database.writing() as tx:
        number = tokens.add_token(
            tx, limited, name=name.strip(), digest=_digest(secret), role=role, created_at=now(), expires_at=expiry
        )
        token = tokens.find_tokens(tx, id=number)[0]
        sites.add_audit(tx, None, now(), caller.name, "create_token", f"token {number}", name, None, token)
    return token | {"token": secret}


def first_token(service: Service) -> str | None:
    """An admin's token for an installation that has never had one."""
    with service.database.lock("first token", wait=True):
        with service.database.reading() as tx:
            if tokens.find_tokens(tx):
                return None
        return str(create_token(service, Caller("first start"), "admin", "admin")["token"])


def list_tokens(service: Service, caller: Caller) -> Listing:
    with service.database.reading() as tx:
        return Listing.of(token for token in tokens.find_tokens(tx) if _manages(caller, token["sites"]))


def revoke_token(service: Service, caller: Caller, id_or_name: str) -> None:
    with service.database.writing() as tx:
        known = [token for token in tokens.find_tokens(tx) if _manages(caller, token["sites"])]
        named = [t for t in known if str(t["id"]) == id_or_name] or [t for t in known if t["name"] == id_or_name]
        if not named:
            raise NotFound(f"There is no token '{id_or_name}'. List the tokens to find its number.")
        for token in named:
            tokens.revoke(tx, token["id"], now())
            sites.add_audit(
                tx, None, now(), caller.name, "revoke_token", f"token {token['id']}", token["name"], token, None
            )


def _site_document(tx: Transaction, site: Site) -> Document:
    shown = {
        "site": site.name,
        "description": site.description,
        "archived": site.archived,
        "created_at": site.created_at,
    }
    return shown | about(runs.find_run(tx, site.id), site)


def list_sites(service: Service, caller: Caller) -> Listing:
    with service.database.reading() as tx:
        return Listing.of(_site_document(tx, site) for site in sites.all_sites(tx) if caller.sees(site.name))


def create_site(service: Service, caller: Caller, name: str, description: str = "") -> Document:
    caller.require("admin", name)
    with service.database.reading() as tx:
        if sites.find_site(tx, name):
            raise Conflict(f"The site '{name}' exists already.")
    return change_site(service, caller, name, {"description": description}, create=True)


def change_site(service: Service, caller: Caller, name: str, values: Document, *, create: bool = False) -> Document:
    """Set its `description`, or whether it is `archived`: kept and readable, but left out of the nights."""
    with service.changing(name, caller, create=create) as change:
        if values:
            sites.update_site(change.tx, change.site.id, **values)
            before = None if create else {field: getattr(change.site, field) for field in values}
            change.audit("create_site" if create else "change_site", "site", "Site management", before, values)
        return _site_document(change.tx, change.site._replace(**values))
