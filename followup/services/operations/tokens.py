"""Access tokens: who is asking, and how admins make and revoke them."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import timedelta

from followup.errors import Forbidden, NotFound, NotSignedIn, Refused
from followup.plant.names import key
from followup.plant.roles import Role
from followup.services.context import Caller, Service, checked_site_name, now
from followup.services.listing import Listing
from followup.store.operations import tokens
from followup.store.operations.tokens import Token


class IssuedToken(Token):
    """A new token with its secret, which is never shown again."""

    token: str


def digest_of(secret: str) -> str:
    """A token has 256 random bits, so a fast hash protects it as well as a slow one would."""
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()


def _is_live(token: Token) -> bool:
    return not token["revoked_at"] and (not token["expires_at"] or token["expires_at"] > now())


def authenticate(service: Service, secret: str | None) -> Caller:
    with service.database.reading() as tx:
        token = next(iter(tokens.find_tokens(tx, digest_of(secret))), None) if secret else None
    if not token or not _is_live(token):
        state = "is unknown, expired or revoked" if secret else "is missing"
        raise NotSignedIn(f"The token {state}. An admin can make one (command line: followup token create).")
    limited = token["sites"]
    return Caller(token["name"], token["role"], None if limited is None else frozenset(map(key, limited)))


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
) -> IssuedToken:
    limited = [checked_site_name(site).strip() for site in site_names] or None
    if not name.strip():
        raise Refused("Name the token after who will use it: the audit trail shows that name.")
    if not _manages(caller, limited):
        raise Forbidden("You are an admin of some sites only, so a token that you make must be limited to those too.")
    secret = f"fu_{secrets.token_urlsafe(32)}"
    expiry = None if expires_in_days is None else now(timedelta(days=expires_in_days))
    with service.changing_no_site(caller) as trail:
        tx, digest = trail.tx, digest_of(secret)
        tokens.add_token(tx, name=name.strip(), digest=digest, role=role, sites=limited, now=now(), expires_at=expiry)
        (token,) = tokens.find_tokens(tx, digest)
        trail.add("create_token", f"token {token['id']}", token["name"], after=token)
    return IssuedToken(**token, token=secret)


def first_token(service: Service) -> str | None:
    """An admin's token for an installation that has never had one."""
    with service.database.lock("first token", wait=True):
        with service.database.reading() as tx:
            if tokens.find_tokens(tx):
                return None
        return create_token(service, Caller("first start"), "admin", "admin")["token"]


def list_tokens(service: Service, caller: Caller) -> Listing[Token]:
    with service.database.reading() as tx:
        return Listing.of(Token, (token for token in tokens.find_tokens(tx) if _manages(caller, token["sites"])))


def revoke_token(service: Service, caller: Caller, id_or_name: str) -> None:
    with service.changing_no_site(caller) as trail:
        known = [token for token in tokens.find_tokens(trail.tx) if _manages(caller, token["sites"])]
        named = [t for t in known if str(t["id"]) == id_or_name] or [t for t in known if t["name"] == id_or_name]
        if not named:
            raise NotFound(f"There is no token '{id_or_name}'. List the tokens to find its number.")
        for token in named:
            tokens.revoke(trail.tx, token["id"], now())
            trail.add("revoke_token", f"token {token['id']}", token["name"], before=token)
