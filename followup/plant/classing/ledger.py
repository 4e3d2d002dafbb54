"""Works out what a record amounts to, from every upload of it, the register and the engineers' reviews.

Nothing here remembers an earlier answer. After a withdrawal or a change of the register, the ledger is simply asked
again.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import cast

from followup.plant.classing.classifier import Classification, Classifier
from followup.plant.classing.du_guard import DuGuard, ReviewsByTag
from followup.plant.classing.event_ledger import EventLedger
from followup.plant.classing.standing_rules import RuleBook
from followup.plant.connected import connected
from followup.plant.coverage.periods import Periods
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.names import MAX_NAME_LENGTH, key
from followup.plant.records.classed import SEVERITY, ClassedFailure, FailureSource, MatchedEvent, ReviewDocument
from followup.plant.records.reasons import Reason, details_of
from followup.plant.records.uploaded import (
    NO_EQUIPMENT,
    FailureItem,
    UploadedRow,
    under_their_last_ids,
)
from followup.plant.texts.hearing import cells_in, heard_in

_RECORD_KEY, _IMPORT = attrgetter("record_key"), attrgetter("import_id")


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
        rows = under_their_last_ids(rows)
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
        guard = DuGuard(reviews or {}, self.covered_days, self.classifier)
        current: dict[str, ClassedFailure] = {}
        decided = {tag_key for tag_key, review in guard.reviews.items() if review.get("failure_class")}
        dangerous: set[str] = set()
        if self.rules and len(rows) > 1:  # what another row of the record has said still stands against a rule
            dangerous = {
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
                for failure in self._classed(row, item, decided, dangerous):
                    if failure.reason_code == "filtered":  # a row that the profile leaves out changes nothing
                        failure = earlier.get(failure.tag_key, failure)
                    rival = current.get(failure.tag_key) if row.most_severe else None
                    if not rival or SEVERITY[failure.failure_class] > SEVERITY[rival.failure_class]:
                        current[failure.tag_key] = failure
                        counted.append(failure)
            guard.follow(counted, current)
        ccf_id = (item and item.ccf_id) or None
        failures = [
            with_review(failure._replace(ccf_id=failure.ccf_id or ccf_id), guard.reviews.get(tag_key))
            for tag_key, failure in guard.with_bad_news_kept(current).items()
        ]
        return [failure for failure in failures if failure.group] or failures[-1:]

    def _classed(
        self, row: UploadedRow, item: FailureItem, decided: Container[str] = (), dangerous: Container[str] = ()
    ) -> list[ClassedFailure]:
        """A row's failures, going by that row alone.

        No rule takes one whose tag key is among the `decided`, and only a rule for DU one of the `dangerous`.
        """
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
                outcome = self._by_a_rule(item, tag, outcome, bool(outcome.heard) or tag.key in dangerous)
            failures.append(_as_a_failure(row, item, tag, outcome))
        if outcome.tells_of_another:  # as a trip does that is booked on its initiator
            for tag in self._told_of(item, besides=matches):
                failures.append(_as_a_failure(row, item, tag, self.classifier.classify(item, tag)))
        return failures

    def _told_of(self, item: FailureItem, besides: Sequence[Match]) -> list[Match]:
        """The tags that its texts name, and for which its words are dangerous: one for each further group."""
        texts = (item.description or "", *(text for _, text in cells_in(item.telling)))
        named = self.tags.on_day(
            [tag for text in texts for tag in self.tags.named_in(text, item.tags)], item.detected_at
        )
        by_group = {tag.group: tag for tag in reversed(named) if all(tag.group != each.group for each in besides)}
        return [tag for tag in by_group.values() if self.classifier.classify(item, tag).heard]

    def _by_a_rule(self, item: FailureItem, tag: Match, outcome: Classification, is_dangerous: bool) -> Classification:
        rule = self.rules.deciding(item.description, tag.group)
        if (
            rule
            and (rule.failure_class == "DU" or not is_dangerous)
            and self.classifier.only_lacks_a_code(item, tag, outcome.codes)
        ):
            return outcome._replace(failure_class=rule.failure_class, reason=rule.as_a_reason)
        return outcome

    def _kin(self, item: FailureItem, matches: Sequence[Match]) -> list[Match]:
        """The tags that a row may be about besides those that it names, where that would matter: one for each group."""
        classifier, dangerous = self.classifier, self.classifier.could_be_dangerous(item)
        if not dangerous and not classifier.could_need_review(item):
            return []
        candidates = self.tags.kin_of_names(item.tags)
        if item.other_cells and not matches:
            candidates += [tag for cell in item.other_cells.split("\n") for tag in self.tags.alone_in(cell, item.tags)]
        if dangerous and not matches:
            texts = (item.description or "", item.cause or "", *item.other_cells.split("\n"))
            candidates += [tag for text in texts for tag in self.tags.named_in(text, besides=item.tags)]
        by_group: dict[str | None, Match] = {}
        for tag in self.tags.on_day(candidates, item.detected_at):
            if_it_were = classifier.classify(item, tag._replace(near_miss=None)).failure_class
            matters = classifier.could_be_dangerous(item, tag.group) or (
                tag.relation in ("prefix", "cell") and if_it_were == "review"
            )
            if matters and if_it_were != "cancelled" and all(match.group != tag.group for match in matches):
                by_group.setdefault(tag.group, tag)
        return list(by_group.values())

    def events(self, kind: str, rows: Iterable[UploadedRow]) -> list[MatchedEvent]:
        """Tests, demands or bypasses. The rows are by record key, and then oldest first."""
        ledger = EventLedger(kind, self.sifs() if kind == "demands" else self.tags, self.tags, self.classifier)
        return [event for _, history in groupby(rows, _RECORD_KEY) for event in ledger.after(list(history))]


def _as_a_failure(row: UploadedRow, item: FailureItem, tag: Match, outcome: Classification) -> ClassedFailure:
    """Its fields are given in their order, since naming them would make a long import a twentieth slower."""
    codes, in_review = outcome.codes, 1 if outcome.failure_class == "review" else 0
    whose = (row.record_key, tag.key, row.record_id, tag.name, tag.group)
    dates = (item.detected_at, item.restored_at or None)
    coded = (codes.failure_mode, codes.detection_method, codes.impact, codes.status)
    texts = (item.cause or None, item.ccf_id or None, item.description or None)
    ruling = (outcome.failure_class, outcome.reason.code, details_of(outcome.reason), in_review, in_review)
    origin = (outcome.signature, "failures", row.import_id, row.line, item.carried, outcome.heard)
    return ClassedFailure._make((*whose, *dates, *coded, *texts, *ruling, *origin))


def _with_what_it_omits(item: FailureItem, earlier: FailureItem | None) -> FailureItem:
    """A row, completed from the row before it.

    An empty cell clears no tag, `ccf_id` or open status, and an absent column clears nothing. Codes are never taken
    from the earlier row.
    """
    if earlier is None:
        return item
    no_status = item.status is None or (
        not item.status and earlier.status not in (None, "", "closed") and not item.restored_at
    )
    return item._replace(
        tags=earlier.tags if item.tags[0] == NO_EQUIPMENT else item.tags,
        ccf_id=item.ccf_id or earlier.ccf_id,
        restored_at=earlier.restored_at if item.restored_at is None else item.restored_at,
        cause=earlier.cause if item.cause is None else item.cause,
        description=earlier.description if item.description is None else item.description,
        status=earlier.status if no_status and earlier.status != "cancelled" else item.status,
    )


def _tells_what_was_not_seen(failure: ClassedFailure, review: ReviewDocument) -> bool:
    unseen = [each for each in heard_in(failure.heard) if each["text"] not in review.get("seen", ())]
    return any(not set(each["modes"]) <= set(review.get("told", ())) for each in unseen)


def with_review(failure: ClassedFailure, review: ReviewDocument | None) -> ClassedFailure:
    """Lay an engineer's review over what the source says."""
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
    text_turned = decided != "DU" and failure.source == "failures" and _tells_what_was_not_seen(failure, review)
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
        heard=event.heard,
    )


def uploaded_key_of(record_key: str, source: FailureSource) -> str:
    """The key of the uploaded record behind a failure: its own, or that of its failed test or demand."""
    return record_key if source == "failures" else record_key.removeprefix(f"\t{source}\t").rpartition("\t")[0]
