"""Reads all that an assessment needs of a site."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache

import orjson

from followup import __version__
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.verdicts import Verdict
from followup.plant.coverage.periods import day_of
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.matching.models import Make, ModelKeys, ModelOfClass
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers.design import SifDesign, read_group, read_tag
from followup.plant.registers.devices import DeviceNames
from followup.plant.registers.documents import device_on, devices_of
from followup.plant.results.groups import BasisName, Count
from followup.plant.snapshot import ObservedEvent, ObservedFailure, Snapshot
from followup.services import open_matters, other_sites
from followup.services.classing.matchers import tag_matcher
from followup.services.classing.news import all_news
from followup.services.classing.policy_changes import check_policy_fits
from followup.services.classing.removed_causes import removed_failures
from followup.services.classing.unknowns import count_unmatched_tags
from followup.services.classing.unreported import unexplained_demands
from followup.services.context import today
from followup.services.unmended import unmended
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.engine.sql import batches
from followup.store.operations.sites import StoredSite
from followup.store.records import events, failures
from followup.store.results import decisions, deferrals, flags, runs
from followup.store.results.runs import StoredRun
from followup.store.uploads import imports, pulls, rejected_rows
from followup.store.uploads.coverage import arrivals, load_coverage


def load_coverage_only(tx: Transaction, site: StoredSite, as_of: date, policy: Policy) -> Snapshot:
    """The tags, their covered days and the dates of their records, which is enough to find the doubts."""
    return _coverage_and_names(tx, site, as_of, policy)[0]


def load_design(tx: Transaction, site: StoredSite, as_of: date, policy: Policy) -> Snapshot:
    """The groups, tags and SIFs, without any records."""
    day, documents = as_of.isoformat(), registers.groups(tx, site.id).values()
    groups = {document["group"]: read_group(document, policy) for document in documents}
    devices = (device_on(tag, day) for _, tag in registers.each_tag(tx, site.id))
    tags = {each["tag"]: read_tag(each, groups[each["group"]].test_interval_months, day) for each in devices}
    sifs = [SifDesign(**each) for each in registers.sifs(tx, site.id).values() if each.get("retired_on", "9999") > day]
    return Snapshot(site=site.name, as_of=as_of.toordinal(), policy=policy, groups=groups, tags=tags, sifs=sifs)


def _coverage_and_names(tx: Transaction, site: StoredSite, as_of: date, policy: Policy) -> tuple[Snapshot, DeviceNames]:
    day, group_documents = as_of.isoformat(), registers.groups(tx, site.id).values()
    check_policy_fits(policy, group_documents, ())
    groups = {document["group"]: read_group(document, policy) for document in group_documents}
    by_key, replaced = {}, []
    for tag_key, tag in registers.each_tag(tx, site.id):
        by_key[tag_key] = read_tag(tag, groups[tag["group"]].test_interval_months, day)
        if "earlier" in tag:
            replaced.append(tag)
    tags = {tag.tag: tag for tag in map(by_key.pop, sorted(by_key))}
    names = DeviceNames(sorted(replaced, key=lambda tag: key(tag["tag"])), day)
    for tag in names.replaced.values():
        for device in devices_of(tag):
            name = names.name(tag, device)
            tags[name] = read_tag(device, groups[device["group"]].test_interval_months, day)._replace(tag=name)
    coverage = load_coverage(tx, site.id)
    unmatched = pulls.unless_its_source_matched(tx, site.id, site.key, failures.imports_without_a_match(tx, site.id))
    is_suspect = any(c.is_beside_its_period or c.rows in policy.doubts.row_limits for c in coverage.covers)
    snapshot = Snapshot(
        site=site.name,
        as_of=as_of.toordinal(),
        policy=policy,
        groups=groups,
        tags=tags,
        covers=coverage.covers,
        moves=names.for_each_device(coverage.moves),
        arrivals=names.for_each_device(arrivals(tx, coverage.covers)),
        record_days=_record_days(tx, site.id, names),
        upload_days=imports.record_days(tx, site.id) if is_suspect or unmatched else {},
        failures_without_a_match=unmatched,
        decisions=decisions.past_decisions(tx, site.id, day),
    )
    return snapshot, names


def _record_days(tx: Transaction, site_id: int, names: DeviceNames) -> dict[str, list[int]]:
    by_tag: dict[str, list[int]] = defaultdict(list)
    day_of_date, replaced = cache(day_of), names.replaced
    for tag, dates in failures.record_dates(tx, site_id):
        if tag in replaced:
            for written in dates.split():
                by_tag[names.on(tag, written)].append(day_of_date(written))
        else:
            by_tag[tag] = list(map(day_of_date, dates.split()))
    return dict(by_tag)


def _by_device(names: DeviceNames, records: list[ObservedFailure]) -> list[ObservedFailure]:
    if not names.replaced:
        return records
    return [r._replace(tag=names.on(r.tag, r.detected_at)) if r.tag in names.replaced else r for r in records]


def _tests_by_device(names: DeviceNames, tests: list[ObservedEvent]) -> list[ObservedEvent]:
    def of_its_device(test: ObservedEvent) -> ObservedEvent:
        return test._replace(subject=names.on(test.subject, test.at, failed=test.result == "fail"))

    return [of_its_device(test) if test.subject in names.replaced else test for test in tests]


def load_snapshot(
    tx: Transaction, site: StoredSite, as_of: date, policy: Policy, others_finished_before: str | None = None
) -> Snapshot:
    """`others_finished_before` is a time from which on the other sites' runs are not heeded."""
    day, sif_documents = as_of.isoformat(), registers.sifs(tx, site.id).values()
    check_policy_fits(policy, (), sif_documents)
    current_run = runs.find_run(tx, site.id)
    snapshot, names = _coverage_and_names(tx, site, as_of, policy)
    suspects = events.imports_without_a_match(tx, site.id, policy.watch.unmatched_records)
    suspects = [*pulls.unless_its_source_matched(tx, site.id, site.key, suspects), *pulls.always_empty(tx, site.key)]
    tests = events.observed(tx, site.id, "tests")
    model_keys = other_sites.load_model_keys(tx, policy)
    others = other_sites.runs_of_others(tx, site, day, others_finished_before)
    return replace(
        snapshot,
        model_keys=model_keys,
        elsewhere=_elsewhere(tx, snapshot, others, model_keys),
        sifs=[SifDesign(**document) for document in sif_documents if document.get("retired_on", "9999") > day],
        failures=_by_device(names, failures.observed(tx, site.id)),
        tests=_tests_by_device(names, tests),
        demands=events.observed(tx, site.id, "demands"),
        bypasses=events.observed(tx, site.id, "bypasses"),
        deferrals=deferrals.made_by(tx, site.id, day),
        rejected_rows=rejected_rows.unsettled_ids(tx, site.id),
        undated_rows=_groups_of_undated_rows(tx, site.id, policy),
        untagged=events.dangerous_without_a_tag(tx, site.id),
        unplaced=open_matters.unplaced_failures(tx, site.id),
        upload_facts=open_matters.unsettled_facts(tx, site.id, snapshot.covers),
        rewrites=open_matters.standing_rewrites(tx, site.id, snapshot),
        imports_without_a_match=sorted(suspects),
        rejected_tags=_tags_of_rejected_rows(tx, site.id),
        unmatched_tags=sorted(count_unmatched_tags(tx, site.id)),
        unmatched_demands=sorted(
            events.failed(tx, site.id, "demands", matched=False),
            key=lambda event: (event.record_key, event.record_id, event.subject, event.at),
        ),
        failed_demands=unexplained_demands(tx, site.id, policy.watch.match_window_days),
        news=all_news(tx, site.id),
        removed_failures=removed_failures(tx, site.id),
        unmended=unmended(tx, site.id, policy, day),
        mixed_sources=pulls.mixed_sites(tx, site.key),
        removed_parts=registers.parts_removed(tx, site.id),
        standing_flags=flags.unresolved_keys(tx, site.id) if current_run and current_run.as_of <= day else set(),
    )


def verdicts_of(
    tx: Transaction, site: StoredSite, policy: Policy, tags: Iterable[str] | None = None
) -> dict[str, Verdict]:
    """As of today, by SIF: of all, or of those with any of these tags."""
    state = PlantState(load_snapshot(tx, site, today(), policy))
    return state.verdicts if tags is None else {sif.sif: state.verdicts[sif.sif] for sif in state.sifs_with(tags)}


def _elsewhere(
    tx: Transaction, snapshot: Snapshot, others: list[StoredRun], keys: ModelKeys
) -> dict[ModelOfClass, dict[BasisName, Count]]:
    """The other sites' sums, for the models that this one has."""
    makes = {Make(tag.manufacturer, tag.model) for tag in snapshot.tags.values() if tag.model} if others else set()
    if not (own := set(map(keys.of, makes))):
        return {}
    models = (stored for run in others for stored in other_sites.models_in(tx, run, keys))
    return other_sites.summed((stored for stored in models if stored.model.model_key in own), snapshot.policy)


def _named_by(tags: Matcher, cell: str) -> list[Match]:
    return [*tags.matches([cell]), *tags.kin_of_names([cell]), *tags.named_in(cell, besides=[""])]


def _tags_of_rejected_rows(tx: Transaction, site_id: int) -> set[str]:
    """Those that any cell names or resembles."""
    if not (cells := rejected_rows.unsettled_cells(tx, site_id)):
        return set()
    tags = tag_matcher(tx, site_id)
    return {tag.name for cell in cells for tag in _named_by(tags, cell)}


def _groups_of_undated_rows(tx: Transaction, site_id: int, policy: Policy) -> dict[int, list[str]]:
    """The groups of the tags that any cell of a row names or resembles. A failure without a tag may be of any."""
    if not (rows := rejected_rows.undated(tx, site_id)):
        return {}
    tags = tag_matcher(tx, site_id)

    def groups_of(cells: list[str]) -> list[str]:
        if groups := sorted({tag.group or "" for cell in cells for tag in _named_by(tags, cell)}):
            return groups
        is_telling = any(policy.phrases.book.mentions(cell) or policy.code_of("failure_mode", cell) for cell in cells)
        return [g["group"] for g in registers.groups(tx, site_id).values()] if is_telling and not cells[0] else []

    return {row: groups_of(cells) for row, cells in rows.items()}


def fingerprint(snapshot: Snapshot) -> str:
    """Two runs with the same fingerprint read the same data, for the same date, under the same policy and program."""
    covers = snapshot.coverage.effect(snapshot.policy.doubts.row_limits)
    small = [__version__, snapshot.as_of, snapshot.policy.model_dump(), snapshot.groups, covers, snapshot.rejected_rows]
    hashed = hashlib.sha256(orjson.dumps([*small, snapshot.imports_without_a_match, snapshot.unmatched_tags]))
    hashed.update(orjson.dumps([sif.document() for sif in snapshot.sifs]))
    elsewhere = {"\t".join(model): counts for model, counts in snapshot.elsewhere.items()}
    hashed.update(orjson.dumps([elsewhere, snapshot.model_keys.joined], Count.model_dump, orjson.OPT_SORT_KEYS))
    for rows in (
        snapshot.tags.values(),
        snapshot.failures,
        snapshot.tests,
        snapshot.demands,
        snapshot.bypasses,
        snapshot.decisions,
        snapshot.deferrals,
        snapshot.unmatched_demands,
        snapshot.failed_demands,
        snapshot.unmended,
        snapshot.untagged,
        snapshot.unplaced,
        [snapshot.failures_without_a_match],
        snapshot.rewrites,
        [sorted({facts.model_dump_json() for facts in snapshot.upload_facts.values()})],
        snapshot.removed_parts,
        snapshot.removed_failures,
        snapshot.mixed_sources.items(),
        sorted(snapshot.undated_rows.items()),
        ((tag, sorted(snapshot.record_days[tag])) for tag in sorted(snapshot.record_days)),
        sorted(snapshot.moves.items()),
        sorted(snapshot.arrivals.items()),
    ):
        for batch in batches(map(tuple, rows), 50_000):
            hashed.update(orjson.dumps(batch, default=tuple))
        hashed.update(b"\n")
    return hashed.hexdigest()
