"""The file that lists the systems to pull records from. It holds no secret."""

import hashlib
import os
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Literal, Self
from urllib.parse import unquote

from pydantic import Field, StrictBool, model_validator

from followup.errors import Refused
from followup.plant.columns import RecordKind
from followup.plant.names import key
from followup.plant.policy import Section, read_toml, validated
from followup.secrecy import keep_secret, masked_address


class Source(Section):
    """docs/pulls.md describes each key."""

    name: str = Field(min_length=1, max_length=100)
    site: str = "main"
    type: Literal["maximo", "sap", "sql"]
    url: str
    since: date
    secret_env: str | None = Field(None, pattern=r"^[A-Za-z_]\w*$")
    profile: str | None = None
    kind: RecordKind | None = None
    filter: str | None = None
    query: str | None = None
    groups: list[str] = []
    locations: list[str] = []
    whole_site: StrictBool = False
    overlap_days: int = Field(14, ge=1, le=36_500)
    siteid: str | None = Field(None, min_length=1)
    page_size: int | None = Field(None, ge=1, le=100_000)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        is_sql, is_limited = self.type == "sql", bool(self.groups or self.locations)
        faults = {
            "the url holds a secret: put that in the environment, and name it in secret_env": (
                masked_address(unquote(self.url)) != unquote(self.url)
            ),
            "the url must begin with https:// or http://": not is_sql
            and not self.url.startswith(("https://", "http://")),
            "name the variable that holds its secret in secret_env": not is_sql and not self.secret_env,
            "a source of type sql takes a query, and only that type does": is_sql != bool(self.query),
            "put the filter of a sql source into its query": is_sql and self.filter,
            "give a filter in the key filter, not in the url": not is_sql and _is_filtered(self.url),
            "with a filter or a query, state what it covers: groups, locations, or whole_site = true": (
                (self.filter or self.query) and not (is_limited or self.whole_site)
            ),
            "only a source of type maximo takes a siteid": self.siteid and self.type != "maximo",
            "a source of type sql has no pages, and takes no page_size": is_sql and self.page_size,
            "give either whole_site, or groups and locations": self.whole_site and is_limited,
        }
        if fault := next((fault for fault, holds in faults.items() if holds), None):
            raise ValueError(fault)
        return self

    def fingerprint(self, profile: str) -> str:
        """Of all that decides which records it gives. Once that changes, it is pulled anew from `since`."""
        indifferent = {"name", "since", "secret_env", "overlap_days", "page_size"}
        deciding = self.model_dump_json(exclude=indifferent, exclude_defaults=True)
        return hashlib.sha256((deciding + profile).encode()).hexdigest()[:16]

    def secret(self) -> str | None:
        if not self.secret_env:
            return None
        if not (secret := os.environ.get(self.secret_env, "").strip()) or not secret.isprintable():
            raise Refused("The variable that its secret_env names is empty or has a line break. Set it to the secret.")
        keep_secret(secret, secret.partition(":")[2])
        return secret


def _is_filtered(url: str) -> bool:
    """Only SAP's parameters for the client and the language, and Maximo's `lean`, leave all records in."""
    names = (parameter.partition("=")[0].lower() for parameter in url.partition("?")[2].split("&") if parameter)
    return any(not name.startswith(("sap-", "saml", "lean", "$format", "%24format")) for name in names)


class _SourcesFile(Section):
    source: list[Source] = []


def load_sources(path: Path | None) -> list[Source]:
    sources = validated(_SourcesFile, read_toml(path), str(path)).source if path else []
    for name, count in Counter(key(source.name) for source in sources).items():
        if count > 1:
            raise Refused(f"{path}: {count} sources have the name '{name}'. Give each its own.")
    return sources
