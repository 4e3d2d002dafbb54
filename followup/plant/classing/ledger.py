"""Works out what a record amounts to, from every upload of it, the register and the engineers' reviews.

Nothing here remembers an earlier answer. After a withdrawal or a change of the register, the ledger is simply asked
again.
"""

from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import cast

from followup.plant.classing.classifier import Classification, Classifier
from followup.plant.classing.du_guard import DuGuard, ReviewsByTag
from followup.plant.classing.standing_rules import RuleBook
from followup.plant.connected import connected
from followup.plant.coverage.periods import Periods, day_of
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.names import MAX_NAME_LENGTH, key
from followup.plant.records.classed import ClassedFailure, FailureSource, MatchedEvent, ReviewDocument
from followup.plant.records.reasons import Reason, details_of
from followup.plant.records.uploaded import NO_EQUIPMENT, NOT_DONE, EventItem, FailureItem, UploadedRow

_SEVERITY = {"DU": 6, "review": 5, "DD": 4, "S": 3, "NA": 2, "cancelled": 1, None: 0}
_RECORD_KEY, _IMPORT = attrgetter("record_key"), attrgetter("import_id")
_NOT_ENDED = "9"  # sorts after every date


@dataclass(frozen=True)
class Ledger:
    tags: Matcher
    sifs: Callable[[], Matcher]  # read only where there are demands
    classifier: Classifier
    rules: RuleBook
    covered_days: Callable[[str], Periods]  # the days that failure records cover, for a tag key

    def failures(self, rows: Iterable[UploadedRow], reviews: Mapping[str, ReviewsByTag]) -> list[ClassedFailure]:
        """One failure for each registered tag that a record names, or one without a class where it names none.

        The rows are by record key, and then oldest first. `reviews` are by record key too.
        """
        failures = []
        for record_key, of_one_id in groupby(rows, _RECORD_KEY):
            for history in self._separate_records(list(of_one_id)):
                failures += self._through_history(history, reviews.get(record_key))
        return failures

    def _separate_records(self, rows: list[UploadedRow]) -> list[list[UploadedRow]]:
        """The rows that were uploaded under one id, by record. Maintenance systems use ids again.

        Rows belong to the same record where they share a tag or a day.
        """
        if len(rows) == 1:
            return [rows]
        rows = _under_their_last_ids(rows)
        if len({row.item.at[:10] for row in rows}) == 1 or len({row.item.subjects for row in rows}) == 1:
            return [rows]
        links: list[list[int | str]] = []
        for number, row in enumerate(rows):
            names, day = row.item.subjects, f"\t{row.item.at[:10]}"  # no tag starts with a tab
            tag_keys = (tag.key for tag in self.tags.matches(names))
            links.append([number, day, *(key(name)[:MAX_NAME_LENGTH] for name in names), *tag_keys])
        return [[rows[n] for n in sorted(n for n in linked if isinstance(n, int))] for linked in connected(links)]

    def _through_history(self, rows: Sequence[UploadedRow], reviews: ReviewsByTag | None) -> list[ClassedFailure]:
        """What one record amounts to after all its rows, which are oldest first."""
        if len(rows) == 1 and not reviews:
            return self._classed(rows[0], cast(FailureItem, rows[0].item))
        guard = DuGuard(reviews or {}, self.covered_days, self.classifier.policy)
        current: dict[str, ClassedFailure] = {}
        decided = {tag_key for tag_key, review in guard.reviews.items() if review.get("failure_class")}
        if self.rules and len(rows) > 1:  # what another row of the record has said still stands against a rule
            decided |= {
                tag.key
                for row in rows
                for tag in self.tags.matches(row.item.subjects)
                if self.classifier.could_be_dangerous(cast(FailureItem, row.item), tag.group)
            }
        item: FailureItem | None = None
        for _, of_one_import in groupby(rows, _IMPORT):
            earlier, current, counted = current, {}, []
            for row in of_one_import:
                item = _with_what_it_omits(cast(FailureItem, row.item), earlier=item)
                for failure in self._classed(row, item, decided):
                    if failure.reason_code == "filtered":  # a row that the profile leaves out changes nothing
                        failure = earlier.get(failure.tag_key, failure)
                    rival = current.get(failure.tag_key) if row.most_severe else None
                    if not rival or _SEVERITY[failure.failure_class] > _SEVERITY[rival.failure_class]:
                        current[failure.tag_key] = failure
                        counted.append(failure)
            guard.follow(counted, current)
        ccf_id = (item and item.ccf_id) or None
        failures = [
            with_review(
                failure._replace(ccf_id=failure.ccf_id or ccf_id),
                guard.reviews.get(tag_key),
                self.classifier.dangers_told(failure.description, failure.group) if guard.reviews else (),
            )
            for tag_key, failure in guard.with_du_kept(current).items()
        ]
        return [failure for failure in failures if failure.group] or failures[-1:]

    def _classed(self, row: UploadedRow, item: FailureItem, decided: Container[str] = ()) -> list[ClassedFailure]:
        """A row's failures, going by that row alone. No rule takes one whose tag key is among the `decided`."""
        matches, name = self.tags.matches(item.tags), item.tags[0]
        if self.tags.replaced:
            matches = self.tags.on_day(matches, item.detected_at)
        several_tags = len(matches) > 1 and sum(match.near_miss is None for match in matches) > 1
        if not matches or len(item.tags) > 1 or (name != matches[0].name and key(name) != matches[0].key):
            matches = [*matches, *self._kin(item, matches)]
        failures = []
        for tag in matches or [Match(key(name)[:MAX_NAME_LENGTH], name)]:
            outcome = self.classifier.classify(item, tag, several_tags)
            if outcome.failure_class == "review" and self.rules and tag.key not in decided:
                outcome = self._by_a_rule(item, tag, outcome)
            failures.append(_as_a_failure(row, item, tag, outcome))
        return failures

    def _by_a_rule(self, item: FailureItem, tag: Match, outcome: Classification) -> Classification:
        rule = self.rules.deciding(item.description, tag.group)
        if rule and self.classifier.only_lacks_a_code(item, tag, outcome.codes):
            return outcome._replace(failure_class=rule.failure_class, reason=rule.as_a_reason)
        return outcome

    def _kin(self, item: FailureItem, matches: Sequence[Match]) -> list[Match]:
        """The tags that a row may be about besides those that it names, where that would matter: one for each group."""
        classifier, dangerous = self.classifier, self.classifier.could_be_dangerous(item)
        if not dangerous and not classifier.could_need_review(item):
            return []
        candidates = self.tags.kin_of_names(item.tags)
        if dangerous and not matches:
            texts = (item.description or "", item.cause or "", *item.other_cells.split("\n"))
            candidates += [tag for text in texts for tag in self.tags.named_in(text, besides=item.tags)]
        by_group: dict[str | None, Match] = {}
        for tag in self.tags.on_day(candidates, item.detected_at):
            if_it_were = classifier.classify(item, tag._replace(near_miss=None)).failure_class
            matters = classifier.could_be_dangerous(item, tag.group) or (
                tag.relation == "prefix" and if_it_were == "review"
            )
            if matters and if_it_were != "cancelled" and all(match.group != tag.group for match in matches):
                by_group.setdefault(tag.group, tag)
        return list(by_group.values())

    def events(self, kind: str, rows: Iterable[UploadedRow]) -> list[MatchedEvent]:
        """Tests, demands or bypasses. The rows are by record key, and then oldest first."""
        histories = (list(of_one_id) for _, of_one_id in groupby(rows, _RECORD_KEY))
        return [event for history in histories for event in self._events_after(kind, history)]

    def _events_after(self, kind: str, history: list[UploadedRow]) -> list[MatchedEvent]:
        """Those of a record's latest upload, and earlier ones on other occasions. No upload undoes a failed result."""
        kept: list[MatchedEvent] = []
        window_days = self.classifier.policy.watch.match_window_days
        for _, of_one_import in groupby(_under_their_last_ids(history), _IMPORT):
            later = self._events_of(kind, of_one_import)
            kept = [event for event in kept if not any(_corrects(kind, new, event, window_days) for new in later)]
            kept += later
        by_occasion: dict[tuple[object, ...], MatchedEvent] = {}
        for event in (event for event in kept if event.result != NOT_DONE or kind != "tests"):
            rival = by_occasion.get(occasion := (event.subject, event.at, event.variant, event.unit, event.limit))
            by_occasion[occasion] = rival if rival and _is_worse(rival, event) else event
        return list(by_occasion.values())

    def _events_of(self, kind: str, rows: Iterable[UploadedRow]) -> list[MatchedEvent]:
        """A name that is not quite the tag's counts wherever that is the cautious reading.

        So a failed test counts against each kin tag, but closes none of its hours, and a passed one counts for none.
        """
        matcher, events = self.sifs() if kind == "demands" else self.tags, []
        for row in rows:
            item = cast(EventItem, row.item)
            near_misses_count = kind != "tests" or item.result == "fail"
            matches = [match for match in matcher.matches(item.subjects) if near_misses_count or not match.near_miss]
            if not near_misses_count and len(matches) > 1:  # an alias may be an asset that has since been moved
                matches = [match for match in matches if match.key in key(";".join(item.subjects))] or matches
            unknown = [] if matches else [item.subjects[0]]
            if matches and kind == "demands" and item.result == "fail":
                unknown = matcher.unknown(item.subjects)
            if not matches and kind == "tests" and item.result == "fail":
                matches = list({kin.group: kin for kin in reversed(matcher.kin_of_names(item.subjects))}.values())
            names = [match.name for match in matches]
            unsure = {match.name for match in matches if match.near_miss} if kind == "tests" else set()
            events += [
                MatchedEvent(
                    record_key=row.record_key,
                    record_id=row.record_id,
                    subject=name,
                    matched=int(name in names),
                    at=item.at,
                    ended_at=item.ended_at or None,
                    result=item.result or None,
                    variant=None if name in unsure else item.variant,
                    reason=item.reason or None,
                    import_id=row.import_id,
                    line=row.line,
                    value=None if name in unsure else item.value,
                    limit=item.limit,
                    unit=item.unit,
                    acted=self._surely_named(item.acted) if item.acted else None,
                    carried=item.carried,
                )
                for name in names + unknown
            ]
        return events

    def _surely_named(self, names: Sequence[str]) -> str | None:
        """A name that is not quite a tag's earns that tag no test."""
        return "\n".join(tag.name for tag in self.tags.matches(names) if not tag.near_miss) or None


def _under_their_last_ids(rows: list[UploadedRow]) -> list[UploadedRow]:
    """An import may spell one id in several ways, and its last spelling counts."""
    ids = {row.import_id: row.record_id for row in rows}
    return [row if row.record_id == ids[row.import_id] else row._replace(record_id=ids[row.import_id]) for row in rows]


def _as_a_failure(row: UploadedRow, item: FailureItem, tag: Match, outcome: Classification) -> ClassedFailure:
    """Its fields are given in their order, since naming them would make a long import a twentieth slower."""
    codes, in_review = outcome.codes, 1 if outcome.failure_class == "review" else 0
    whose = (row.record_key, tag.key, row.record_id, tag.name, tag.group)
    dates = (item.detected_at, item.restored_at or None)
    coded = (codes.failure_mode, codes.detection_method, codes.impact, codes.status)
    texts = (item.cause or None, item.ccf_id or None, item.description or None)
    ruling = (outcome.failure_class, outcome.reason.code, details_of(outcome.reason), in_review, in_review)
    origin = (outcome.signature, "failures", row.import_id, row.line, item.carried)
    return ClassedFailure._make((*whose, *dates, *coded, *texts, *ruling, *origin))


def _is_worse(one: MatchedEvent, other: MatchedEvent) -> bool:
    """Of two rows on one test, such as its values as found and as left."""
    return one.result == "fail" or (other.result != "fail" and (one.value or 0) > (other.value or 0))


def _corrects(kind: str, later: MatchedEvent, earlier: MatchedEvent, window_days: int) -> bool:
    """Whether a later row of a record corrects an earlier one. If not, it describes another occasion."""
    if earlier.result == "fail" and later.result != "fail":
        return False
    days = abs(day_of(later.at) - day_of(earlier.at))
    if later.subject != earlier.subject:
        return days == 0 and later.subject != NO_EQUIPMENT
    overlap = later.at <= (earlier.ended_at or _NOT_ENDED) and earlier.at <= (later.ended_at or _NOT_ENDED)
    if kind == "bypasses" and overlap:
        return True
    return days <= window_days or (kind == "tests" and earlier.result == "pass")


def _with_what_it_omits(item: FailureItem, earlier: FailureItem | None) -> FailureItem:
    """A row, completed from the row before it.

    An empty cell clears no tag, `ccf_id` or open status, and an absent column clears nothing. Codes are never taken
    from the earlier row.
    """
    if earlier is None:
        return item
    no_status = item.status is None or (not item.status and earlier.status == "open" and not item.restored_at)
    return item._replace(
        tags=earlier.tags if item.tags[0] == NO_EQUIPMENT else item.tags,
        ccf_id=item.ccf_id or earlier.ccf_id,
        restored_at=earlier.restored_at if item.restored_at is None else item.restored_at,
        cause=earlier.cause if item.cause is None else item.cause,
        description=earlier.description if item.description is None else item.description,
        status=earlier.status if no_status and earlier.status != "cancelled" else item.status,
    )


def with_review(
    failure: ClassedFailure, review: ReviewDocument | None, dangers_told: Collection[str] = ()
) -> ClassedFailure:
    """Lay an engineer's review over what the source says. `dangers_told` are the dangerous modes in its text."""
    if not review or not failure.group:
        return failure
    if "cause" in review:
        failure = failure._replace(cause=review["cause"])
    if "ccf_id" in review and (review["ccf_id"] or failure.ccf_id in review.get("cleared_ccf_ids", ())):
        failure = failure._replace(ccf_id=review["ccf_id"])
    if not (decided := review.get("failure_class")):
        return failure
    codes_changed = review["codes"] != failure.codes
    now_looks_worse = codes_changed and decided != "DU" and failure.failure_class in ("DU", "review")
    text_turned = decided != "DU" and not set(dangers_told) <= set(review.get("told", dangers_told))
    awaits_review = decided == "review" or now_looks_worse or text_turned
    reason = Reason("engineer", author=review["author"], note=review["reason"])
    if text_turned:
        reason = reason.remarking("text_turned")
    if codes_changed:
        reason = reason.remarking("codes_changed")
    return failure.because(reason)._replace(
        failure_class=decided, queued=int(codes_changed or awaits_review), awaiting=int(awaits_review)
    )


def unreported_failure(kind: FailureSource, event: MatchedEvent, tag: str, group: str) -> ClassedFailure:
    """The failure to review that stands in for a failed test or demand which has no failure record."""
    noun = kind.removesuffix("s")
    return ClassedFailure(
        record_key=f"\t{kind}\t{event.record_key}\t{event.at[:10]}",  # no record's id starts with a tab
        tag_key=key(tag),
        record_id=event.record_id,
        tag=tag,
        group=group,
        detected_at=event.at,
        restored_at=None,
        failure_mode=None,
        detection_method=noun,
        impact=None,
        status=None,
        cause=None,
        ccf_id=None,
        description=f"Failed {noun} of {event.subject}",
        failure_class="review",
        reason_code="failed_test" if kind == "tests" else "failed_demand",
        reason_details=None,
        queued=1,
        awaiting=1,
        codes="",
        source=kind,
        import_id=event.import_id,
        line=event.line,
    )


def uploaded_key_of(record_key: str, source: FailureSource) -> str:
    """The key of the uploaded record behind a failure: its own, or that of its failed test or demand."""
    return record_key if source == "failures" else record_key.removeprefix(f"\t{source}\t").rpartition("\t")[0]
