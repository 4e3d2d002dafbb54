"""Signs a person in at an OpenID Connect provider, by the code flow with PKCE."""

import hmac
from typing import NamedTuple
from urllib.parse import quote

import httpx
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from followup.errors import Forbidden, NotSignedIn, RemoteFailure
from followup.remote.client import JsonObject, ask_once, client_for
from followup.secrecy import keep_secret
from followup.settings import Settings

_TIMEOUT_SECONDS = 15
_CLOCK_LEEWAY_SECONDS = 60
_SIGNATURES = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]


class Person(NamedTuple):
    name: str  # as the audit trail shows it
    subject: str
    groups: list[str]
    id_token: str


class Attempt(NamedTuple):
    """One sign-in. Only the browser that began it has its `secret`, from which the flow's three values follow."""

    secret: str
    redirect_uri: str

    def value(self, purpose: str) -> str:
        return hmac.new(self.secret.encode(), purpose.encode(), "sha256").hexdigest()


def address_at_provider(settings: Settings, attempt: Attempt) -> str:
    with client_for(settings.ca_file, _TIMEOUT_SECONDS) as client:
        provider = _description(client, settings)
    address: str = prepare_grant_uri(
        provider["authorization_endpoint"],
        settings.oidc_client_id,
        "code",
        redirect_uri=attempt.redirect_uri,
        scope=settings.oidc_scopes,
        state=attempt.value("state"),
        nonce=attempt.value("nonce"),
        code_challenge=create_s256_code_challenge(attempt.value("verifier")),
        code_challenge_method="S256",
    )
    return address


def person_behind(settings: Settings, attempt: Attempt, code: str, state: str) -> Person:
    """Raises NotSignedIn unless the answer belongs to this attempt, and its ID token is valid for this service."""
    if not attempt.secret or not hmac.compare_digest(state.encode(), attempt.value("state").encode()):
        raise NotSignedIn(
            "This sign-in was not begun in this browser, or took too long: its state is wrong. Try again."
        )
    with client_for(settings.ca_file, _TIMEOUT_SECONDS) as client:
        provider = _description(client, settings)
        tokens = _tokens_for(client, provider, settings, attempt, code)
        claims = _checked_claims(tokens, ask_once(client, "GET", provider["jwks_uri"]), provider, settings, attempt)
        if _groups_in(claims, settings) is None and "userinfo_endpoint" in provider:
            bearer = {"Authorization": f"Bearer {tokens.get('access_token')}"}
            more = ask_once(client, "GET", provider["userinfo_endpoint"], headers=bearer)
            claims = more | claims if more.get("sub") == claims["sub"] else claims
    if _groups_in(claims, settings) is None and (
        claims.get("hasgroups") or settings.oidc_groups_claim in claims.get("_claim_names", ())
    ):
        raise Forbidden(
            "You are in more groups than the provider will list. Ask an admin to have it send only the groups that are "
            "assigned to this application, or to use its roles in FOLLOWUP_OIDC_GROUPS_CLAIM."
        )
    account = claims.get("email") or claims.get("preferred_username") or claims["sub"]
    name = f"{claims['name']} ({account})" if claims.get("name") else str(account)
    groups = _groups_in(claims, settings) or []
    return Person("".join(filter(str.isprintable, name)), str(claims["sub"]), groups, tokens["id_token"])


def address_to_sign_out(settings: Settings, id_token: str) -> str | None:
    """None where the provider has no such page."""
    with client_for(settings.ca_file, _TIMEOUT_SECONDS) as client:
        address = str(_description(client, settings).get("end_session_endpoint"))
    parameters = {"id_token_hint": id_token, "client_id": settings.oidc_client_id}
    return str(httpx.URL(address).copy_merge_params(parameters)) if address.startswith(("https:", "http:")) else None


def _description(client: httpx.Client, settings: Settings) -> JsonObject:
    issuer = settings.oidc_issuer.rstrip("/")
    provider = ask_once(client, "GET", f"{issuer}/.well-known/openid-configuration")
    is_whole = {"authorization_endpoint", "token_endpoint", "jwks_uri"} <= provider.keys()
    if not is_whole or str(provider.get("issuer")).rstrip("/") != issuer:
        raise RemoteFailure(f"{issuer} does not describe itself as that OpenID provider. Check FOLLOWUP_OIDC_ISSUER.")
    return provider


def _tokens_for(
    client: httpx.Client, provider: JsonObject, settings: Settings, attempt: Attempt, code: str
) -> JsonObject:
    keep_secret(secret := settings.oidc_client_secret.get_secret_value())
    form = {
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": attempt.redirect_uri,
        "code_verifier": attempt.value("verifier"),
    }
    if secret and "client_secret_basic" in provider.get(
        "token_endpoint_auth_methods_supported", ["client_secret_basic"]
    ):
        basic = (quote(settings.oidc_client_id, safe=""), quote(secret, safe=""))
        return ask_once(client, "POST", provider["token_endpoint"], data=form, auth=basic)
    form |= {"client_id": settings.oidc_client_id} | ({"client_secret": secret} if secret else {})
    return ask_once(client, "POST", provider["token_endpoint"], data=form)


def _checked_claims(
    tokens: JsonObject, keys: JsonObject, provider: JsonObject, settings: Settings, attempt: Attempt
) -> JsonObject:
    expected = {
        "iss": {"essential": True, "values": [provider["issuer"]]},
        "aud": {"essential": True, "values": [settings.oidc_client_id]},
    }
    of_this_attempt = {
        "nonce": attempt.value("nonce"),
        "client_id": settings.oidc_client_id,
        "access_token": tokens.get("access_token"),
    }
    try:
        rules = jws.JWSRegistry(algorithms=_SIGNATURES, strict_check_header=False)
        token = jwt.decode(str(tokens.get("id_token")), KeySet.import_key_set({"keys": keys["keys"]}), registry=rules)
        CodeIDToken(token.claims, token.header, expected, of_this_attempt).validate(leeway=_CLOCK_LEEWAY_SECONDS)
    except (JoseError, ValueError, KeyError) as error:
        raise NotSignedIn(
            f"The provider's ID token is refused ({error}). Tell an admin, if it happens again."
        ) from None
    return token.claims


def _groups_in(claims: JsonObject, settings: Settings) -> list[str] | None:
    """The claim's name may be a path, such as `realm_access.roles`."""
    found: object = claims.get(settings.oidc_groups_claim)
    if found is None:
        found = claims
        for part in settings.oidc_groups_claim.split("."):
            found = found.get(part) if isinstance(found, dict) else None
    return [str(group) for group in found] if isinstance(found, list) else [found] if isinstance(found, str) else None
