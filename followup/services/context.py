"""What every use case works with: the database, the policy, the clock, and who is asking."""

import gc
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from followup.errors import Forbidden, NotFound, Outdated, Refused
from followup.plant.names import MAX_NAME_LENGTH, key
from followup.plant.policy import load_policy
from followup.plant.roles import ROLES, Role
from followup.plant.wording import listed, when
from followup.services.audit_words import ToldEntry, told
from followup.settings import Settings
from followup.store.engine import schema
from followup.store.engine.database import Database, Transaction
from followup.store.operations import audit, sites
from followup.store.operations.audit import Act, AuditEntry
from followup.store.operations.sites import StoredSite

_MOST_TOLD = 10

Progress = Callable[[str, int, int], None]  # what is being done, and how many of how many


def silently(stage: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


def now(ahead: timedelta = timedelta()) -> str:
    return (datetime.now(UTC) + ahead).strftime("%Y-%m-%dT%H:%M:%SZ")


def today() -> date:
    return date.today()


def local_now() -> str:
    """As records write a moment."""
    return f"{today()}T{datetime.now():%H:%M:%S}"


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
    """Who is asking. `sites` holds the keys of the sites that the caller is limited to, or None for all.

    `read_at` is the site's revision at which the caller read what they now change. A `receipt` collects what is stored.
    """

    name: str
    role: Role = "admin"
    sites: frozenset[str] | None = None
    read_at: int | None = None
    receipt: list[ToldEntry] | None = field(default=None, compare=False)
    subject: str | None = None  # the provider's id of a person, which unlike their name they cannot change

    def has(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def sees(self, site: str) -> bool:
        return self.sites is None or key(site) in self.sites

    def receive(self, stored: Sequence[ToldEntry]) -> None:
        if self.receipt is not None:
            self.receipt.extend(stored)

    def require(self, role: Role, site: str | None = None, what: str = "This") -> None:
        if site is not None and not self.sees(site):
            raise Forbidden(f"You have no access to the site '{site}'. Ask an admin.")
        if not self.has(role):
            raise Forbidden(f"{what} takes the role {role}, and you have {self.role}. Ask an admin.")


class Trail:
    """Writes the audit entries of one transaction. Each change has one, so an outdated one is refused here."""

    def __init__(self, tx: Transaction, site_id: int | None, caller: Caller) -> None:
        self.tx, self.site_id, self.caller = tx, site_id, caller
        self._unseen = [] if caller.read_at is None else audit.acts_after(tx, site_id, caller.read_at)
        self._unseen_subjects = {act.entry["subject"] for act in self._unseen}
        self._first_id: int | None = None

    def rests_on(self, is_about_it: Callable[[Act], bool]) -> None:
        """Refuse the change if any such act came after the caller's reading."""
        if entries := [act.entry for act in self._unseen if is_about_it(act)]:
            raise self.outdated_by(entries)

    def is_about(self, subject: str) -> None:
        """`add` checks this too. Asking first lets the refusal say who changed what, rather than how things stand."""
        if subject in self._unseen_subjects:
            self.rests_on(lambda act: act.entry["subject"] == subject)

    def outdated_by(self, entries: Sequence[AuditEntry]) -> Outdated:
        changes = []
        for each in told(self.tx, entries[-_MOST_TOLD:]):
            reason = f" “{each.reason}”" if each.reason else ""
            changes.append(f"{when(each.entry['at'])}, {each.entry['author']}: {each.in_words()}{reason}")
        return Outdated(changes)

    def add(
        self,
        action: str,
        subject: str,
        reason: str,
        *,
        before: object = None,
        after: object = None,
        data_version: int | None = None,
    ) -> None:
        self.is_about(subject)
        entry_id = audit.add_entry(
            self.tx,
            self.site_id,
            at=now(),
            author=self.caller.name,
            author_subject=self.caller.subject,
            action=action,
            subject=subject,
            reason=reason,
            before=before,
            after=after,
            data_version=data_version,
        )
        self._first_id = self._first_id or entry_id

    def written(self) -> list[ToldEntry]:
        """For the caller's receipt."""
        if self.caller.receipt is None or not self._first_id:
            return []
        entries = (act.entry for act in audit.acts_after(self.tx, self.site_id, self._first_id - 1))
        return told(self.tx, [entry for entry in entries if entry["author"] == self.caller.name])


@dataclass
class Change:
    """A write to one site, which it holds locked. Set `data_changed` where a run could notice the difference."""

    service: "Service"
    tx: Transaction
    site: StoredSite
    trail: Trail
    last_failure_id: int
    data_changed: bool = False

    @property
    def author(self) -> str:
        return self.trail.caller.name

    @property
    def version(self) -> int:
        """The data version that the site will have after this change."""
        return self.site.data_version + 1

    def audit(self, action: str, subject: str, reason: str, *, before: object = None, after: object = None) -> None:
        self.trail.add(action, subject, reason, before=before, after=after, data_version=self.version)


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
            trail = Trail(tx, locked.id, caller)
            change = Change(service=self, tx=tx, site=locked, trail=trail, last_failure_id=locked.last_failure_id)
            yield change
            if change.data_changed:
                sites.update_site(tx, locked.id, data_version=change.version, last_failure_id=change.last_failure_id)
            written = trail.written() if keep else []
        caller.receive(written)

    @contextmanager
    def changing_no_site(self, caller: Caller) -> Iterator[Trail]:
        """For what belongs to the whole installation, such as tokens."""
        with self.database.writing() as tx:
            audit.take_turn_without_a_site(tx)
            yield (trail := Trail(tx, None, caller))
            written = trail.written()
        caller.receive(written)

    def revision(self, site: str | None) -> int:
        """It rises with every audited change of the site, or of any site where none is named."""
        with self.database.reading() as tx:
            return audit.revision(tx, site)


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
