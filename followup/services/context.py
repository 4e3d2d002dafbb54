"""What every use case works with: the database, the policy, the clock, and who is asking."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from followup.errors import Forbidden, NotFound, Refused
from followup.plant.names import MAX_NAME_LENGTH, key
from followup.plant.policy import load_policy
from followup.plant.roles import ROLES, Role
from followup.plant.wording import listed
from followup.settings import Settings
from followup.store.engine import schema
from followup.store.engine.database import Database, Transaction
from followup.store.operations import audit, sites
from followup.store.operations.sites import StoredSite

Progress = Callable[[str, int, int], None]  # what is being done, and how many of how many


def silently(stage: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


def now(ahead: timedelta = timedelta()) -> str:
    return (datetime.now(UTC) + ahead).strftime("%Y-%m-%dT%H:%M:%SZ")


def today() -> date:
    return date.today()


@contextmanager
def in_bulk() -> Iterator[None]:
    """Pause the cycle collector, which would spend a third of the time walking millions of acyclic rows."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@dataclass(frozen=True)
class Caller:
    """Who is asking. `sites` holds the keys of the sites that the caller is limited to, or None for all."""

    name: str
    role: Role = "admin"
    sites: frozenset[str] | None = None

    def has(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def sees(self, site: str) -> bool:
        return self.sites is None or key(site) in self.sites

    def require(self, role: Role, site: str | None = None, what: str = "This") -> None:
        if site is not None and not self.sees(site):
            raise Forbidden(f"You have no access to the site '{site}'. Ask an admin.")
        if not self.has(role):
            raise Forbidden(f"{what} takes the role {role}, and you have {self.role}. Ask an admin.")


@dataclass
class Change:
    """A write to one site, which it holds locked. Set `data_changed` where a run could notice the difference."""

    service: "Service"
    tx: Transaction
    site: StoredSite
    author: str
    last_failure_id: int
    data_changed: bool = False

    @property
    def version(self) -> int:
        """The data version that the site will have after this change."""
        return self.site.data_version + 1

    def audit(self, action: str, subject: str, reason: str, *, before: object = None, after: object = None) -> None:
        audit.add_entry(
            self.tx,
            self.site.id,
            at=now(),
            author=self.author,
            action=action,
            subject=subject,
            reason=reason,
            before=before,
            after=after,
            data_version=self.version,
        )


class Service:
    """The settings, policy and database of one process. Making one sets the database up, or migrates it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.policy = load_policy(settings.policy)
        self.database = Database(settings.database_url)
        schema.upgrade(self.database)

    @contextmanager
    def reading(self, site: str) -> Iterator[tuple[Transaction, StoredSite]]:
        with self.database.reading() as tx:
            yield tx, sites.find_site(tx, site) or _no_such_site(site)

    @contextmanager
    def changing(self, site: str, caller: Caller, *, create: bool = False, keep: bool = True) -> Iterator[Change]:
        """All that is done inside is stored, or none of it. Without `keep` it is a dry run."""
        with self.database.writing(keep=keep) as tx:
            if create and not sites.find_site(tx, site):
                sites.add_site(tx, checked_site_name(site), now())
            locked = sites.find_site(tx, site, lock=True) or _no_such_site(site)
            change = Change(
                service=self, tx=tx, site=locked, author=caller.name, last_failure_id=locked.last_failure_id
            )
            yield change
            if change.data_changed:
                sites.update_site(tx, locked.id, data_version=change.version, last_failure_id=change.last_failure_id)


class NoSuchSite(NotFound):
    pass


def _no_such_site(name: str) -> StoredSite:
    raise NoSuchSite(f"There is no site '{name}'. A site comes to be with its first import.")


def checked_site_name(name: str) -> str:
    if not name.strip(". ") or len(name) > MAX_NAME_LENGTH or re.search(r"[/\\]", name) or not name.isprintable():
        raise Refused(f"A site's name has 1 to {MAX_NAME_LENGTH} printable characters, and no slash.")
    return name


def checked_reason(reason: str | None) -> str:
    if not reason or not reason.strip():
        raise Refused("Give a reason: it goes into the audit trail.")
    return reason.strip()


def not_registered(noun: str, names: list[str]) -> Refused:
    return Refused(f"The site has no {noun} {listed(names)}. Check the spelling against the register.")
