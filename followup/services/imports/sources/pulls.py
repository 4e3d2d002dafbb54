"""Fetches what is new or changed from a source, and imports it. A pull that breaks off stores nothing."""

import logging
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import orjson
from pydantic import BaseModel

from followup.errors import NotFound, Refused
from followup.intake.columns.profiles import Profile
from followup.plant.coverage.periods import LAST_DAY, Periods
from followup.plant.files import File
from followup.plant.names import key
from followup.remote.sources import Source, load_sources
from followup.secrecy import without_secrets
from followup.services.context import Caller, Change, Progress, Service, now, silently, today
from followup.services.imports.profiles import named_profile
from followup.services.imports.report import ImportReport
from followup.services.imports.sources.maximo_orders import prepared
from followup.services.imports.sources.source_states import THE_FILE, lock_name
from followup.services.imports.upload import Upload, import_upload
from followup.store.uploads import imports, pulls

_log = logging.getLogger(__name__)


class PullOutcome(BaseModel):
    """With an `error`, nothing was stored and no day is covered."""

    source: str
    site: str
    error: str | None = None
    imports: list[ImportReport] = []


class PullResult(BaseModel):
    pulls: list[PullOutcome]


def pull_sources(
    service: Service, caller: Caller, names: Sequence[str] = (), site: str | None = None, progress: Progress = silently
) -> PullResult:
    """Those named, or else all; with a `site`, only among its own. One that fails stops no other."""
    sources = [each for each in load_sources(service.settings.sources) if key(each.site) == key(site or each.site)]
    if not sources:
        raise NotFound(f"{'The site has' if site else 'There is'} no source. List it in the file of FOLLOWUP_SOURCES.")
    by_key = {key(source.name): source for source in sources}
    if absent := [name for name in names if key(name) not in by_key]:
        raise NotFound(f"There is no source '{absent[0]}'. Use one of {', '.join(each.name for each in sources)}.")
    chosen = [by_key[key(name)] for name in names] or sources
    return PullResult(pulls=[_pull(service, caller, source, progress) for source in chosen])


def pull_for_the_night(service: Service, site: str) -> None:
    """Whatever goes wrong is recorded, and the night goes on with the records that there are."""
    try:
        sources = [source for source in load_sources(service.settings.sources) if key(source.site) == key(site)]
    except Refused as refusal:
        _log.warning("Nothing was pulled for %s: %s", site, refusal)
        with service.database.writing() as tx:
            pulls.fail(tx, pulls.begin(tx, THE_FILE, key(site), now()), now(), str(refusal))
        return
    for source in sources:
        if error := _pull(service, Caller("nightly"), source, silently).error:
            _log.warning("The pull of %s failed: %s", source.name, error)


def _pull(service: Service, caller: Caller, source: Source, progress: Progress) -> PullOutcome:
    outcome = PullOutcome(source=source.name, site=source.site)
    with service.database.lock(lock_name(source.name), wait=True):
        with service.database.writing() as tx:
            pull_id = pulls.begin(tx, source.name, key(source.site), now())

        def record(change: Change, reports: list[ImportReport]) -> None:
            reports[0].notes[:0] = upload.notes
            imports.save_report(change.tx, reports[0].id or 0, reports[0].model_dump_json())
            ids, news = [report.id or 0 for report in reports], sum(each.added + each.updated for each in reports)
            pulls.succeed(change.tx, pull_id, now(), pulls.Haul(fingerprint, ids, news, siteids))

        try:
            progress(f"Fetching {source.name}", 0, 0)
            name = source.profile or (None if source.type == "sql" else source.type)
            profile = named_profile(service, source.site, name) if name else None
            fingerprint = source.fingerprint(profile.model_dump_json(exclude_defaults=True) if profile else "")
            upload, siteids = _fetched(service, source, profile, _days_to_cover(service, source, fingerprint))
            outcome.imports = import_upload(service, source.site, caller, upload, progress, also_store=record).imports
        except Refused as refusal:
            outcome.error = without_secrets(" ".join(map(str, [refusal, *refusal.problems[:3]])))
        except Exception as error:
            _log.error("The pull of %s failed unexpectedly", source.name, exc_info=_log.hasHandlers())
            outcome.error = f"It failed unexpectedly ({type(error).__name__}: {without_secrets(error)[:300]})."
        if outcome.error:
            with service.database.writing() as tx:
                pulls.fail(tx, pull_id, now(), outcome.error)
    return outcome


class _Days(NamedTuple):
    """Those that a pull is to cover, and what the earlier pulls of its source have found."""

    first: date
    last: date
    has_had_records: bool
    siteids: Sequence[str]


def _days_to_cover(service: Service, source: Source, fingerprint: str) -> _Days:
    """From the first day that its earlier pulls leave uncovered, less the overlap, to the last whole day.

    Pulls since the last one with news do not count: the source may be a copy whose loading has stalled.
    """
    with service.reading(source.site) as (tx, site):
        covers = {cover.import_id: cover.periods for cover in imports.covers(tx, site.id)}
        earlier = [each for each in pulls.hauls(tx, site.key)[fingerprint] if covers.keys() >= set(each.import_ids)]
        has_had_records = imports.have_rows(tx, [number for haul in earlier for number in haul.import_ids])
    siteids = earlier[-1].siteids if earlier else ()
    while earlier and not earlier[-1].news:
        earlier.pop()
    covered = Periods.union(covers[haul.import_ids[0]] for haul in earlier)
    uncovered = date.fromordinal(covered.gaps(source.since.toordinal(), LAST_DAY).first)
    last = min(today(), datetime.now(UTC).date()) - timedelta(days=1)
    if source.since > last:
        raise Refused(f"No whole day has passed since {source.since}. Wait a day, or give an earlier since.")
    first = max(source.since, min(uncovered, last) - timedelta(days=source.overlap_days))
    return _Days(first, last, has_had_records, siteids)


def _fetched(service: Service, source: Source, profile: Profile | None, days: _Days) -> tuple[Upload, list[str]]:
    """With the Maximo sites that it mixes. A source that has never given a record covers no day."""
    from followup.remote import sql_source, web_sources  # httpx is slow to load, and most processes never pull

    settings, siteids, notes = service.settings, list[str](), list[str]()
    changed_since = days.first - timedelta(days=1)  # whatever the time zone of its days
    if source.type == "sql":
        content = sql_source.fetch_from_sql(source, changed_since, settings)
    elif source.type == "sap":
        content = web_sources.fetch_from_sap(source, changed_since, settings)
    else:
        given = orjson.loads(web_sources.fetch_from_maximo(source, changed_since, settings, _attributes_in(profile)))
        with service.reading(source.site) as (tx, site):
            orders, siteids, notes = prepared(tx, site.id, source, profile or Profile(name=""), given, days.siteids)
        content = b"[" + b",\n".join(map(orjson.dumps, orders)) + b"]"
    is_empty = content.count(b"\n") < 2 if source.type == "sql" else content == b"[]"
    if is_mute := is_empty and not days.has_had_records:
        notes.append(f"It has given no record since {source.since}, and so covers no day. Check what it asks for.")
    upload = Upload(
        [File(f"{source.name} {days.last}.{'csv' if source.type == 'sql' else 'json'}", content)],
        kind=source.kind or (profile.kind if profile else "failures"),
        covers=None if is_mute else (days.first, days.last),
        groups=source.groups,
        locations=source.locations,
        profile=profile,
        notes=notes,
        is_pull=True,
    )
    return upload, siteids


def _attributes_in(profile: Profile | None) -> list[str]:
    """The headings of a profile that are written in one case, as the names of Maximo's attributes are."""
    headings = [*(h for each in profile.columns.values() for h in each), *profile.other_headings] if profile else []
    headings += profile.proof_tests.headings if profile and profile.proof_tests else ()
    return [heading for heading in headings if heading.isidentifier() and (heading.isupper() or heading.islower())]
