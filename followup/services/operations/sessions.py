"""People who sign in through the company's provider. Their groups there give them their roles and sites."""

import secrets
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from followup.errors import Forbidden, NotSignedIn, Refused
from followup.plant.names import key
from followup.plant.roles import ROLES, Role
from followup.services.context import Caller, Service, now
from followup.services.operations.tokens import authenticate, digest_of
from followup.settings import Settings
from followup.store.operations import audit, sessions
from followup.store.operations.sessions import Session

SESSION_LENGTH = timedelta(hours=12)
_PREFIX = "fs_"


class Grant(NamedTuple):
    """What the members of one group may do. `sites` holds keys, or None for all."""

    group: str
    role: Role
    sites: frozenset[str] | None


def grants_of(settings: Settings) -> list[Grant]:
    grants = []
    for entry in filter(None, map(str.strip, settings.oidc_roles.split(";"))):
        group, _, given = entry.rpartition("=")
        name, is_limited, sites = given.partition("@")
        role = next((role for role in ROLES if role == key(name)), None)
        if not group.strip() or not role or (is_limited and not sites.strip(", ")):
            raise Refused(
                f"FOLLOWUP_OIDC_ROLES has '{entry}'. Write GROUP=ROLE or GROUP=ROLE@SITE,SITE, with one of the roles "
                f"{', '.join(ROLES)}."
            )
        grants.append(Grant(group.strip(), role, frozenset(map(key, sites.split(","))) if is_limited else None))
    return grants


def check_sign_in_settings(settings: Settings) -> None:
    if settings.oidc_issuer and not (settings.oidc_client_id and grants_of(settings)):
        raise Refused("With FOLLOWUP_OIDC_ISSUER, set FOLLOWUP_OIDC_CLIENT_ID and FOLLOWUP_OIDC_ROLES too.")


def begin_session(service: Service, name: str, subject: str, groups: Sequence[str], id_token: str | None = None) -> str:
    """For a person whom the provider has vouched for. Returns the secret for their cookie."""
    if not (held := sorted({grant.group for grant in grants_of(service.settings)}.intersection(groups))):
        raise Forbidden(f"{name} is in no group that has a role here. Ask an admin.")
    secret = _PREFIX + secrets.token_urlsafe(32)
    with service.database.writing() as tx:
        session = Session(name, held, subject, id_token)
        sessions.add_session(tx, digest_of(secret), session, now=now(), expires_at=now(SESSION_LENGTH))
        audit.add_entry(
            tx,
            None,
            at=now(),
            author=name,
            author_subject=subject,
            action="sign_in",
            subject=subject,
            reason="",
            after=held,
        )
    return secret


def end_session(service: Service, secret: str) -> str | None:
    """Returns its ID token, with which the provider can end its own."""
    if not secret.startswith(_PREFIX):
        return None
    with service.database.writing() as tx:
        session = sessions.find_session(tx, digest_of(secret), now())
        sessions.end_session(tx, digest_of(secret))
    return session and session.id_token


def caller_behind(service: Service, secret: str | None, site: str | None, needed: Role) -> Caller:
    """The holder of a cookie, which is a token or a session, as far as a request for this site and role goes.

    A role at one site must give nothing at another. So at a site, a person has their highest role there. Elsewhere
    they have only the sites at which they hold the role that is needed.
    """
    if not secret or not secret.startswith(_PREFIX):
        return authenticate(service, secret)
    with service.database.reading() as tx:
        session = sessions.find_session(tx, digest_of(secret), now()) if service.settings.oidc_issuer else None
    if not session or not (held := [grant for grant in grants_of(service.settings) if grant.group in session.groups]):
        raise NotSignedIn("Your sign-in has ended. Sign in again.")
    if site is not None:
        roles = (grant.role for grant in held if grant.sites is None or key(site) in grant.sites)
        return Caller(
            session.name, max(roles, key=ROLES.index, default="viewer"), _sites_of(held), subject=session.subject
        )
    enough = [grant for grant in held if ROLES.index(grant.role) >= ROLES.index(needed)] or held
    sites = _sites_of(enough)
    everywhere = (
        role for role in ROLES if _sites_of([g for g in enough if ROLES.index(g.role) >= ROLES.index(role)]) == sites
    )
    return Caller(session.name, max(everywhere, key=ROLES.index), sites, subject=session.subject)


def _sites_of(grants: Sequence[Grant]) -> frozenset[str] | None:
    return None if any(grant.sites is None for grant in grants) else frozenset(s for g in grants for s in g.sites or ())
