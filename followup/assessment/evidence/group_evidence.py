"""Each group's hours, and the failures that fall in them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from followup.assessment.evidence.exposure import Exposure, TagDays
from followup.assessment.evidence.gaps.doubts import Doubts
from followup.assessment.evidence.rounding import rounded_up
from followup.assessment.evidence.tested_hours import Part, TestedHours
from followup.plant.coverage.covers import Place
from followup.plant.coverage.periods import FIRST_DAY, Periods, day_of, iso
from followup.plant.names import key
from followup.plant.records.uploaded import hours_between
from followup.plant.registers.design import Group, Tag
from followup.plant.results.groups import BasisName, Count, MakeEvidence
from followup.plant.snapshot import ObservedFailure, Snapshot
from followup.reliability.units import HOURS_PER_DAY


@dataclass
class GroupEvidence:
    """One group's hours and failures.

    `records` holds all its records, whatever their dates. `du`, `dd`, `safe` and `awaiting` hold those on days that
    are covered for their tag, and `ccf` the DU failures that belong to a common cause event.
    """

    group: Group
    tags: list[Tag]
    as_of: int
    unrounded_days: float
    exposure: Exposure
    records: list[ObservedFailure]
    is_open: Callable[[ObservedFailure], bool]
    tested: TestedHours | None  # None without any test records
    du: list[ObservedFailure] = field(default_factory=list)
    dd: list[ObservedFailure] = field(default_factory=list)
    safe: list[ObservedFailure] = field(default_factory=list)
    awaiting: list[ObservedFailure] = field(default_factory=list)
    ccf: list[ObservedFailure] = field(default_factory=list)
    doubted_ids: set[int] = field(default_factory=set)  # of the records on doubted days
    uncounted_ids: list[int] = field(default_factory=list)  # of those on days that are covered for other tags only

    def __post_init__(self) -> None:
        self.name = self.group.group
        self.in_service = [tag for tag in self.tags if tag.in_service(self.as_of)]
        self.covered, self.stated, self.hours = self.exposure.covered, self.exposure.stated, self.exposure.hours
        self.credited_hours = self.exposure.credited_hours * self.group.proof_test_coverage
        by_class = {"DU": self.du, "DD": self.dd, "S": self.safe}
        self.record_days = [day_of(record.detected_at) for record in self.records]
        for record, day in zip(self.records, self.record_days, strict=True):
            days = self.exposure.days_of[record.tag]
            if day in days.covered:
                by_class.get(record.failure_class, []).append(record)
                if record.awaiting:
                    self.awaiting.append(record)
                if days.doubted and day in days.doubted:
                    self.doubted_ids.add(record.id)
            elif day in self.covered:
                self.uncounted_ids.append(record.id)

    @cached_property
    def counts(self) -> dict[BasisName, Count]:
        """The evidence on each of the three bases."""
        return self._counts_of(self.tags, self.du, self.awaiting, self.hours, self.exposure.doubted_hours)

    @cached_property
    def rounded_counts(self) -> dict[BasisName, Count]:
        return self._in_whole_intervals(self.counts, self.tags)

    def _in_whole_intervals(self, counts: Mapping[BasisName, Count], tags: Sequence[Tag]) -> dict[BasisName, Count]:
        months = Counter(tag.current_months for tag in tags if tag.in_service(self.as_of))
        return {name: rounded_up(count, months, self.unrounded_days) for name, count in counts.items()}

    def _counts_of(
        self,
        tags: Sequence[Tag],
        du: Sequence[ObservedFailure],
        awaiting: Sequence[ObservedFailure],
        hours: float,
        doubted_hours: float,
    ) -> dict[BasisName, Count]:
        """Of some of its tags, with their records and hours."""
        first = min((tag.first_day for tag in tags), default=FIRST_DAY)
        last = max((tag.last_day for tag in tags), default=FIRST_DAY)
        whole = Count(
            hours=hours,
            du_failures=len(du),
            awaiting_review=len(awaiting),
            days_to_round=self.covered.within(first, last).days,
        )
        undoubted = Count(
            hours=max(hours - doubted_hours, 0.0),
            du_failures=len(du) - self.count_doubted(du),
            awaiting_review=len(awaiting) - self.count_doubted(awaiting),
            days_to_round=self.exposure.undoubted.within(first, last).days,
        )
        if not self.tested:
            tested = undoubted.model_copy(update={"hours": undoubted.hours * self.group.proof_test_coverage})
        else:
            places, so_far = self.tested.places_of(tags), self.tested.until(self.as_of)
            days, unrecorded = so_far.days[places], self.tested.days_before_the_records()[places]
            tested = self.count_of(Part(days, so_far.record_ids.intersection(r.id for r in (*du, *awaiting))))
            tested.days_to_round = float(unrecorded.max(initial=0))
            tested.share_to_round = min(float(unrecorded.sum() / max(days.sum(), 1)), 1.0)
        return {"all": whole, "undoubted": undoubted, "tested": tested}

    def count_of(self, tested: Part) -> Count:
        """What a proof test does not cover stays hidden, however often it is done."""
        return Count(
            hours=float(tested.days.sum()) * HOURS_PER_DAY * self.group.proof_test_coverage,
            du_failures=sum(record.id in tested.record_ids for record in self.du),
            awaiting_review=sum(record.id in tested.record_ids for record in self.awaiting),
        )

    @cached_property
    def current_intervals(self) -> set[float]:
        return {tag.current_months for tag in self.in_service}

    @cached_property
    def cohorts(self) -> dict[tuple[float, float], list[Tag]]:
        """The tags in service, by their design and current intervals."""
        by_intervals: dict[tuple[float, float], list[Tag]] = defaultdict(list)
        for tag in self.in_service:
            by_intervals[tag.design_months, tag.current_months].append(tag)
        return dict(sorted(by_intervals.items()))

    @cached_property
    def past_useful_life(self) -> list[str]:
        """The tags that are. One without a date has been in service at least since the records began."""
        if not (years := self.group.useful_life_years):
            return []
        records_began = self.covered.first if self.covered else self.as_of
        old = []
        for tag in self.in_service:
            since = records_began if tag.first_day == FIRST_DAY else tag.first_day
            if since < self.as_of - years * 365.25:
                old.append(tag.tag)
        return sorted(old)

    @cached_property
    def awaiting_by_tag(self) -> dict[str, list[ObservedFailure]]:
        by_tag: dict[str, list[ObservedFailure]] = {}
        for record in self.awaiting:
            by_tag.setdefault(record.tag, []).append(record)
        return by_tag

    @cached_property
    def makes(self) -> list[MakeEvidence]:
        """The evidence on each manufacturer and model. A tag that states neither is in none."""
        by_spelling: dict[tuple[str, str], list[Tag]] = defaultdict(list)
        for tag in self.tags:
            if tag.manufacturer or tag.model:
                by_spelling[tag.manufacturer, tag.model].append(tag)
        by_make: dict[tuple[str, str], list[Tag]] = defaultdict(list)
        for (manufacturer, model), tags in by_spelling.items():
            by_make[key(manufacturer), key(model)] += tags
        return list(map(self._of_one_make, by_make.values()))

    def _of_one_make(self, tags: list[Tag]) -> MakeEvidence:
        names, exposure = {tag.tag for tag in tags}, self.exposure
        du, awaiting = ([record for record in records if record.tag in names] for records in (self.du, self.awaiting))
        doubted = (exposure.days_of[t.tag].doubted.within(t.first_day, t.last_day) for t in tags)
        make = MakeEvidence(
            manufacturer=tags[0].manufacturer,
            model=tags[0].model,
            tags=sum(tag.first_day <= self.as_of <= tag.last_day for tag in tags),
            exposure_hours=sum(map(exposure.tag_hours.__getitem__, (tag.tag for tag in tags))),
            credited_hours=sum(exposure.tag_credited_hours[tag.tag] for tag in tags) * self.group.proof_test_coverage,
            du_failures=len(du),
            awaiting_review=len(awaiting),
            doubted_hours=sum(each.days for each in doubted) * HOURS_PER_DAY if exposure.doubted_hours else 0,
            doubted_failures=self.count_doubted(du + awaiting),
        )
        if make.model:
            counts = self._counts_of(tags, du, awaiting, make.exposure_hours, make.doubted_hours)
            make.shared = self._in_whole_intervals(counts, tags)
        return make

    def count_doubted(self, records: Sequence[ObservedFailure]) -> int:
        return sum(record.id in self.doubted_ids for record in records) if self.doubted_ids else 0

    @property
    def du_ids(self) -> list[int]:
        return sorted(record.id for record in self.du)

    @property
    def beta_observed(self) -> float | None:
        return len(self.ccf) / len(self.du) if self.du else None

    @property
    def beta_is_above_design(self) -> bool:
        return (self.beta_observed or 0) > self.group.beta

    @property
    def mean_repair_hours(self) -> float | None:
        return sum(self.repair_hours.values()) / len(self.repair_hours) if self.repair_hours else None

    def mttr_above_design(self, fewest_repairs: int) -> float | None:
        """The mean repair time, where enough repairs show it to be longer than designed."""
        mean_hours = self.mean_repair_hours or 0
        return mean_hours if len(self.repair_hours) >= fewest_repairs and mean_hours > self.group.mttr_hours else None

    @cached_property
    def repair_hours(self) -> dict[int, float]:
        """By failure id, the known repair times of dangerous failures. An open one counts up to the as-of date."""
        end = f"{iso(self.as_of)}T23:59:59"
        return {
            record.id: max(hours_between(record.detected_at, min(record.restored_at or end, end)), 0)
            for record in self.du + self.dd
            if record.restored_at or self.is_open(record)
        }


def gather_evidence(
    snapshot: Snapshot, doubts: Doubts, full_test_days: Mapping[str, Sequence[int]]
) -> dict[str, GroupEvidence]:
    records: dict[str, list[ObservedFailure]] = defaultdict(list)
    event_tags: dict[str, set[str]] = defaultdict(set)
    for record in snapshot.failures:
        records[record.group].append(record)
        if record.ccf_id and record.failure_class == "DU" and day_of(record.detected_at) <= snapshot.as_of:
            event_tags[key(record.ccf_id)].add(record.tag)
    by_group = {}
    for name, tags in snapshot.tags_by_group.items():
        by_days = _by_days(snapshot, doubts, name)
        exposure = Exposure(
            by_days, _tests_that_close(by_days, full_test_days, records[name], snapshot.as_of), snapshot.as_of
        )
        evidence = by_group[name] = GroupEvidence(
            group=snapshot.groups[name],
            tags=tags,
            as_of=snapshot.as_of,
            unrounded_days=snapshot.policy.rates.unrounded_days,
            exposure=exposure,
            records=records[name],
            is_open=snapshot.is_open,
            tested=_tested_hours(snapshot, by_days, exposure, full_test_days, records[name]),
        )
        evidence.ccf = [record for record in evidence.du if record.ccf_id and len(event_tags[key(record.ccf_id)]) > 1]
    return by_group


def _tested_hours(
    snapshot: Snapshot,
    by_days: Mapping[TagDays, Sequence[Tag]],
    exposure: Exposure,
    full_test_days: Mapping[str, Sequence[int]],
    records: Sequence[ObservedFailure],
) -> TestedHours | None:
    if not any(days.tests_covered and tags for days, tags in by_days.items()):
        return None
    dangerous = [record for record in records if record.awaiting or record.failure_class == "DU"]
    undoubted = [record for record in dangerous if day_of(record.detected_at) in exposure.days_of[record.tag].undoubted]
    return TestedHours(by_days, full_test_days, undoubted, grace_days=snapshot.policy.watch.match_window_days)


def _tests_that_close(
    by_days: Mapping[TagDays, Sequence[Tag]],
    test_days: Mapping[str, Sequence[int]],
    records: Sequence[ObservedFailure],
    as_of: int,
) -> Mapping[str, Sequence[int]]:
    """Where failures were found on days that are not covered, the tests of such days close no hours.

    Else a campaign just after the failure records end would bring its credit, but not its failures.
    """
    if not test_days:
        return test_days
    covered = {tag.tag: days.covered for days, tags in by_days.items() for tag in tags}
    dangerous = ((covered[r.tag], day_of(r.detected_at)) for r in records if r.awaiting or r.failure_class == "DU")
    if not any(days.first <= day <= as_of and day not in days for days, day in dangerous):
        return test_days
    return {tag: [day for day in test_days.get(tag, ()) if day in days] for tag, days in covered.items()}


def _by_days(snapshot: Snapshot, doubts: Doubts, group: str) -> dict[TagDays, list[Tag]]:
    """A group's tags, sorted into those of which the imports say the same. Without tags, it has its name's days."""
    by_scope = snapshot.by_scope(snapshot.tags_by_group[group]) or {
        snapshot.coverage.scope_of("", Place(group, "")): []
    }
    by_days: dict[TagDays, list[Tag]] = defaultdict(list)
    for scope, tags in by_scope.items():
        by_doubted: dict[Periods, list[Tag]] = defaultdict(list)
        for tag in tags if doubts.standing else ():
            by_doubted[doubts.days_of(tag)].append(tag)
        for doubted, alike in (by_doubted or {Periods(): tags}).items():
            days = TagDays(
                covered=snapshot.periods("failures", scope),
                stated=snapshot.periods("failures", scope, stated_only=True),
                doubted=doubted,
                tests_stated=snapshot.periods("tests", scope, stated_only=True),
                tests_covered=snapshot.periods("tests", scope),
            )
            by_days[days] += alike
    return by_days
