"""Works out what the record of a test, demand or bypass amounts to, from every upload of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import cast

from followup.plant.classing.classifier import Classifier
from followup.plant.classing.journal import paired
from followup.plant.coverage.periods import day_of
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.names import key
from followup.plant.records.classed import MatchedEvent
from followup.plant.records.uploaded import (
    NO_EQUIPMENT,
    NOT_DONE,
    EventItem,
    UploadedRow,
    hours_between,
    under_their_last_ids,
)
from followup.plant.texts.hearing import cells_in

_CAUSES_OF_A_TRIP = {"real": {"PLU"}, "spurious": {"PLU", "HIO", "LOO", "NOO", "VLO"}}
_NOT_ENDED = "9"  # sorts after every date


@dataclass(frozen=True)
class EventLedger:
    kind: str
    subjects: Matcher  # of the SIFs for demands, and else of the tags
    tags: Matcher
    classifier: Classifier

    def after(self, history: list[UploadedRow]) -> list[MatchedEvent]:
        """The events of its latest upload, and earlier ones on other occasions. No upload undoes a failed result."""
        if self.kind == "bypasses" and cast(EventItem, history[0].item).variant:
            events = [event for row in paired(history) for event in self._events_of(row)]
            return [event for event in events if event.matched] or events
        kept: list[MatchedEvent] = []
        kind, window_days = self.kind, self.classifier.policy.watch.match_window_days
        for _, of_one_import in groupby(under_their_last_ids(history), attrgetter("import_id")):
            later = [event for row in of_one_import for event in self._events_of(row)]
            kept = [event for event in kept if not any(_corrects(kind, new, event, window_days) for new in later)]
            kept += later
        by_occasion: dict[tuple[object, ...], MatchedEvent] = {}
        for event in (event for event in kept if event.result != NOT_DONE or kind != "tests"):
            rival = by_occasion.get(occasion := (event.subject, event.at, event.variant, event.unit, event.limit))
            by_occasion[occasion] = rival if rival and _is_worse(rival, event) else event
        return list(by_occasion.values())

    def _events_of(self, row: UploadedRow) -> Iterable[MatchedEvent]:
        item = cast(EventItem, row.item)
        named = self.subjects.matches(item.subjects)
        events = list(self._events_on(row, named))
        if self.kind == "tests" and item.telling and named and not any(event.heard for event in events):
            for tag in (tag for _, text in cells_in(item.telling) for tag in self.tags.named_in(text, item.subjects)):
                events += [
                    event for event in self._events_on(row, [tag]) if event.heard
                ]  # a loop test tells of its valve
        return events

    def _events_on(self, row: UploadedRow, named: list[Match]) -> Iterable[MatchedEvent]:
        item, heard = cast(EventItem, row.item), None
        if item.telling:
            heard = self.classifier.heard(item, self._failing_modes(item, named))
            item = self._at_its_worst(item, has_failed=bool(heard))
        matches = self._counted_for(item, named)
        unknown = [] if matches and named else [item.subjects[0]]  # mere kin leaves its name to be asked about
        if matches and self.kind == "demands" and item.result == "fail":
            unknown = self.subjects.unknown(item.subjects)
        names = [match.name for match in matches]
        unsure = {match.name for match in matches if match.near_miss} if self.kind == "tests" else set()
        for name in names + unknown:
            yield MatchedEvent(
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
                heard=heard,
            )

    def _failing_modes(self, item: EventItem, named: list[Match]) -> frozenset[str]:
        """A valve that did not move has failed its test, whichever way. A demand's remark tells of its cause too."""
        modes = self.classifier.dangerous_in_any(match.group for match in named)
        of_valves = self.classifier.policy.classification.hidden_from_diagnostics
        if self.kind == "tests":
            return modes if modes.isdisjoint(of_valves) else modes.union(of_valves)
        return modes - _CAUSES_OF_A_TRIP[item.variant or "real"]

    def _at_its_worst(self, item: EventItem, *, has_failed: bool) -> EventItem:
        """Of what its cells say: failed, then not done, then partial. One that failed unfinished closes no hours."""
        if self.kind != "tests":
            return item._replace(result="fail") if has_failed else item
        said = {item.result}.union(*(self.classifier.hearing.outcomes_in(*cell) for cell in cells_in(item.telling)))
        return item._replace(
            result="fail" if has_failed or "fail" in said else NOT_DONE if NOT_DONE in said else item.result,
            variant=None if NOT_DONE in said else "partial" if "partial" in said else item.variant,
        )

    def _counted_for(self, item: EventItem, named: list[Match]) -> list[Match]:
        """A name that is not quite the tag's counts wherever that is the cautious reading.

        So a bypass or a failed test counts against a kin tag, and a passed test for none.
        """
        if self.kind == "tests" and item.result != "fail":
            sure = [match for match in named if not match.near_miss]
            if len(sure) > 1:  # an alias may be an asset that has since been moved
                return [match for match in sure if match.key in key(";".join(item.subjects))] or sure
            return sure
        if named or self.kind == "demands":
            return named
        every = self.subjects.kin_of_names(item.subjects)
        within = [kin for kin in every if kin.relation in ("prefix", "part")]  # as a point's name holds its tag
        return list({kin.group: kin for kin in reversed(within or every)}.values())

    def _surely_named(self, names: Sequence[str]) -> str | None:
        """A name that is not quite a tag's earns that tag no test."""
        return "\n".join(tag.name for tag in self.tags.matches(names) if not tag.near_miss) or None


def _is_worse(one: MatchedEvent, other: MatchedEvent) -> bool:
    """Of two rows on one test, such as its values as found and as left. Of two ends of one bypass, the later."""
    if one.ended_at and other.ended_at:
        return one.ended_at > other.ended_at
    return one.result == "fail" or (other.result != "fail" and (one.value or 0) > (other.value or 0))


def _corrects(kind: str, later: MatchedEvent, earlier: MatchedEvent, window_days: int) -> bool:
    """Whether a later row of a record corrects an earlier one. If not, it describes another occasion."""
    if earlier.result == "fail" and (
        later.result != "fail" or (earlier.variant, later.variant) == ("real", "spurious")
    ):
        return False
    days = abs(day_of(later.at) - day_of(earlier.at))
    if later.subject != earlier.subject:
        return days == 0 and later.subject != NO_EQUIPMENT
    overlap = later.at <= (earlier.ended_at or _NOT_ENDED) and earlier.at <= (later.ended_at or _NOT_ENDED)
    if kind == "bypasses" and overlap:
        return True
    return days <= window_days or (kind == "tests" and earlier.result == "pass")


def not_yet_exported(
    entries: Iterable[MatchedEvent], exported: Iterable[MatchedEvent], entered_in: Mapping[str, int]
) -> list[MatchedEvent]:
    """Each event of a later file takes the place of at most one entry. `entered_in` is by record key."""
    by_day = defaultdict(list)
    for event in exported:
        by_day[event.subject, event.at[:10]].append(event)
    kept, taken = [], set[MatchedEvent]()
    for entry in entries:
        later = [each for each in by_day[entry.subject, entry.at[:10]] if each.import_id > entered_in[entry.record_key]]
        twins = [each for each in later if each not in taken and _stands_for(each, entry)]
        if not twins:
            kept.append(entry)
            continue
        twin = min(twins, key=lambda each: each.variant != entry.variant)
        taken.update(each for each in later if (each.record_key, each.at) == (twin.record_key, twin.at))
        if entry.value is not None and all(each.value is None or each.unit != entry.unit for each in twins):
            # It stays as one more measurement of that test.
            kept.append(entry._replace(record_id=twin.record_id, at=twin.at, variant=twin.variant, result=twin.result))
    return kept


def _stands_for(event: MatchedEvent, entry: MatchedEvent) -> bool:
    """Whether an exported event is the entered one of the same day, and tells no less of its bad news."""
    if event.variant is None and event.result is None:  # a bypass, which may be entered just before it begins
        overlaps = (event.ended_at or _NOT_ENDED) >= entry.at and (entry.ended_at or _NOT_ENDED) >= event.at
        return overlaps and (len(entry.at) == len("YYYY-MM-DD") or hours_between(entry.at, event.at) <= 1)
    if entry.result != "fail":
        return event.variant in (entry.variant, "partial")
    was_mended_before = '"as_left"' in (event.carried or "") and event.at[:10] < event.at < entry.at
    return event.result == "fail" and event.variant == entry.variant and not was_mended_before
