"""What a record amounts to, given every upload of it, the register and the engineers' decisions.

Nothing here remembers an earlier answer, so withdrawing an upload or changing the register is just asking again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from followup.plant.classification import Classifier
from followup.plant.dangerous import Dangerous, Decisions
from followup.plant.matching import Match, Matcher
from followup.plant.names import MAX_NAME_LENGTH, key
from followup.plant.periods import Periods, day_of
from followup.plant.records import Event, EventItem, Failure, FailureItem, Version, made
from followup.plant.registers import Document

_SEVERITY = {"DU": 6, "review": 5, "DD": 4, "S": 3, "NA": 2, "cancelled": 1, None: 0}
_Row = tuple[str, Version, Any, int]  # a record's key, its version, and one FailureItem of that with its line


@dataclass(frozen=True)
class Ledger:
    tags: Matcher
    sifs: Callable[[], Matcher]  # read only where there are demands
    classifier: Classifier
    covered: Callable[[str | None], Periods]  # the days that failure records cover, for a group

    def failures(self, histories: Mapping[str, Sequence[Version]], reviews: Mapping[str, Decisions]) -> list[Failure]:
        """By record key: one failure for each registered tag that the record names, or one without a class."""
        found: list[Failure] = []
        plain: list[_Row] = []  # records of one undecided row, which are classed many at a time
        for own, versions in histories.items():
            if len(versions) == 1 and len((only := versions[0]).items) == 1 and not reviews.get(own):
                plain.append((own, only, only.items[0], only.lines[0]))
            elif versions:
                found += self._classed(plain) + self._followed(own, versions, reviews.get(own, {}))
                plain = []
        return found + self._classed(plain)

    def _followed(self, record_key: str, versions: Sequence[Version], decisions: Decisions) -> list[Failure]:
        dangerous = Dangerous(decisions, self.covered, self.classifier.policy)
        standing: dict[str, Failure] = {}
        earlier: FailureItem | None = None
        for version in versions:
            standing, rows = {}, []
            for line, item in zip(version.lines, cast("Sequence[FailureItem]", version.items), strict=True):
                earlier = _with_what_it_omits(item, earlier)
                for failure in self._classed([(record_key, version, earlier, line)]):
                    rival = standing.get(failure.tag_key) if version.most_severe else None
                    if not rival or _SEVERITY[failure.failure_class] > _SEVERITY[rival.failure_class]:
                        standing[failure.tag_key] = failure
                        rows.append(failure)
            dangerous.follow(rows, standing)
        ccf_id = (earlier and earlier.ccf_id) or None
        found = [
            with_decision(failure._replace(ccf_id=failure.ccf_id or ccf_id), dangerous.decisions.get(own))
            for own, failure in dangerous.held_in(standing).items()
        ]
        return [failure for failure in found if failure.group] or found[-1:]

    def _classed(self, rows: Sequence[_Row]) -> list[Failure]:
        """A million rows pass through this loop, which is why it calls so little."""
        verdict, modes, found = self.classifier.verdict, self.classifier.modes, []
        each_matches = self.tags.matches_of_each([item[0] for _, _, item, _ in rows])
        for (record_key, version, item, line), matches in zip(rows, each_matches, strict=True):
            tags, detected_at, restored_at, _, _, _, _, _, cause, ccf_id, description = item
            several = len(matches) > 1 and sum(match.near_miss is None for match in matches) > 1
            for tag_key, tag, group, near_miss in matches or [Match(key(tags[0])[:MAX_NAME_LENGTH], tags[0])]:
                failure_class, reason, codes, signature = verdict(modes[group], item[3:8], several, near_miss)
                doubtful = 1 if failure_class == "review" else 0
                fields = (
                    record_key, tag_key, version.record_id, tag, group, detected_at, restored_at or None, codes[0],
                    codes[1], codes[2], codes[4], cause or None, ccf_id or None, description or None, failure_class,
                    reason, doubtful, doubtful, signature, "failures", version.import_id, line,
                )  # fmt: skip
                found.append(made(Failure, fields))
        return found

    def events(self, kind: str, record_key: str, versions: Sequence[Version]) -> list[Event]:
        """The latest upload, with what earlier ones said of other occasions. No upload undoes a failed result."""
        standing: list[Event] = []
        window = self.classifier.policy.watch.match_window_days
        for version in versions:
            later = self._events(kind, record_key, version)
            standing = [e for e in standing if not any(_replaces(kind, new, e, window) for new in later)] + later
        found: dict[tuple[str, str, str | None], Event] = {}
        for event in standing:
            rival = found.get(occasion := (event.subject, event.at, event.variant))
            found[occasion] = rival if rival and rival.result == "fail" else event
        return list(found.values())

    def _events(self, kind: str, record_key: str, version: Version) -> list[Event]:
        """A near miss counts wherever that is the cautious reading: not for a passed test."""
        matcher, found = self.sifs() if kind == "demands" else self.tags, []
        for line, item in zip(version.lines, cast(Sequence[EventItem], version.items), strict=True):
            lenient = kind != "tests" or item.result == "fail"
            names = [match.name for match in matcher.matches(item.subjects) if lenient or not match.near_miss]
            unknown = [] if names else [item.subjects[0]]
            if names and kind == "demands" and item.result == "fail":
                unknown = matcher.unknown(item.subjects)
            found += [
                Event(
                    record_key, version.record_id, name, int(name in names), item.at, item.ended_at or None,
                    item.result or None, item.variant, item.reason or None, version.import_id, line,
                )
                for name in names + unknown
            ]  # fmt: skip
        return found


def _replaces(kind: str, later: Event, earlier: Event, window: int) -> bool:
    """Whether a later row of a record corrects an earlier one, rather than telling of another occasion."""
    if earlier.result == "fail" and later.result != "fail":
        return False
    days = abs(day_of(later.at) - day_of(earlier.at))
    if later.subject != earlier.subject:
        return days == 0
    if kind == "bypasses" and later.at <= (earlier.ended_at or "9") and earlier.at <= (later.ended_at or "9"):
        return True
    return days <= window or (kind == "tests" and earlier.result == "pass")


def _with_what_it_omits(item: FailureItem, earlier: FailureItem | None) -> FailureItem:
    """Silence clears no `ccf_id` and no open status, and an absent column no fact. Codes are never inherited."""
    if earlier is None:
        return item
    unsaid = item.status is None or (not item.status and earlier.status == "open" and not item.restored_at)
    return item._replace(
        ccf_id=item.ccf_id or earlier.ccf_id,
        restored_at=earlier.restored_at if item.restored_at is None else item.restored_at,
        cause=earlier.cause if item.cause is None else item.cause,
        description=earlier.description if item.description is None else item.description,
        status=earlier.status if unsaid and earlier.status != "cancelled" else item.status,
    )


def with_decision(failure: Failure, decision: Document | None) -> Failure:
    """Lay an engineer's decision over what the source says."""
    if not decision or not failure.group:
        return failure
    if "cause" in decision:
        failure = failure._replace(cause=decision["cause"])
    if "ccf_id" in decision and (decision["ccf_id"] or failure.ccf_id in decision.get("cleared_ccf_ids", ())):
        failure = failure._replace(ccf_id=decision["ccf_id"])
    if not (decided := decision.get("failure_class")):
        return failure
    changed = decision["codes"] != failure.codes
    in_doubt = decided == "review" or (changed and decided != "DU" and failure.failure_class in ("DU", "review"))
    reason = f"Decided by {decision['author']}: {decision['reason']}"
    return failure._replace(
        failure_class=decided,
        reason=f"{reason} (The source's codes have changed since.)" if changed else reason,
        queued=int(changed or in_doubt),
        awaiting=int(in_doubt),
    )


def unreported(kind: str, event: Event, tag: str, group: str) -> Failure:
    """The doubt that a failed test or demand raises where no failure record goes with it."""
    noun = kind.removesuffix("s")
    return Failure(
        f"\t{kind}\t{event.record_key}\t{event.at[:10]}",  # no id starts with a tab
        key(tag), event.record_id, tag, group, event.at, None, None, noun, None, None, None, None,
        f"Failed {noun} of {event.subject}", "review", f"A {noun} failed, and no failure record goes with it.",
        1, 1, "", kind, event.import_id, event.line,
    )  # fmt: skip
