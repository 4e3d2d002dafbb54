"""Lays a register's rows for one tag over its stored document. Several rows are its devices, one after another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

from followup.errors import Problem
from followup.plant.names import key, loose_key, record_key
from followup.plant.registers.design import IntervalChange, never_served, read_tag
from followup.plant.registers.documents import GroupDocument, TagDocument, devices_of
from followup.plant.registers.interval_history import accepted_months, parse_history
from followup.plant.registers.sif_rows import Row

_CURRENT = "current_test_interval_months"
_OF_THE_TAG = ("aliases", "earlier")  # all else is a device's
_OF_THE_POSITION = (
    "location",
    "service",
    "test_package",
    "interval_fixed",
    "needs_shutdown",
)  # a replacement keeps them


@dataclass(frozen=True)
class TagRows:
    """Serves one file, and adds what is wrong to `problems`."""

    groups: Mapping[str, GroupDocument]
    today: str
    problems: list[Problem]
    whole_histories: bool  # a single row then leaves its tag no earlier device

    def document(self, rows: Sequence[Row], before: TagDocument | None) -> TagDocument | None:
        """None where the rows have a fault."""
        problems_before, name = len(self.problems), before["tag"] if before else rows[0].text("tag")
        if len(rows) == 1 and not (self.whole_histories and before and "earlier" in before):
            devices = [*(before.get("earlier", ()) if before else ()), self._device(name, rows[0], before)]
        else:
            rows = sorted(rows, key=lambda row: row.text("in_service_from"))
            stored = _same_devices(rows, devices_of(before) if before else [])
            devices = [self._device(name, row, device) for row, device in zip(rows, stored, strict=True)]
        if len(devices) > 1 and not any(row.unreadable for row in rows):
            self.problems.extend(_overlaps(devices, rows, is_an_edit=self.whole_histories))
        if len(self.problems) > problems_before or any("group" in row.unreadable for row in rows):
            return None
        for column in _OF_THE_POSITION:
            if before and column in before and not any(column in row.values for row in rows):
                devices[-1] = cast(TagDocument, {column: before.get(column)} | devices[-1])
        *earlier, tag = devices
        if aliases := _aliases(rows, before):
            tag["aliases"] = aliases
        if earlier:
            tag["earlier"] = earlier
        return tag

    def _device(self, name: str, row: Row, before: TagDocument | None) -> TagDocument:
        stated = dict(row.values)
        history = parse_history(str(stated.pop("interval_history", None) or ""))
        # An export shows an accepted interval as the current one. Only another value there is a new statement.
        exported_months = accepted_months(history)
        if exported_months and stated.get(_CURRENT) == exported_months:
            del stated[_CURRENT]
        values = {**(before or {}), **stated, "tag": name}
        device = cast(TagDocument, {k: v for k, v in values.items() if v is not None and k not in _OF_THE_TAG})
        if not (group := self.groups.get(key(device.get("group", "")))):
            message = "expected a registered group: import the groups first"
            if "group" not in row.unreadable:
                fault = message if "group" in device else "expected a value: the column is required"
                self.problems.append(Problem(row.line, "group", device.get("group", ""), fault))
            return device
        device["group"] = group["group"]
        self._follow_the_status(device, before, stated)
        if device.get("in_service_to", "9999") < device.get("in_service_from", ""):
            message = "expected a date on or after in_service_from"
            self.problems.append(Problem(row.line, "in_service_to", device["in_service_to"], message))
        if history and not before:
            device["interval_changes"] = history
            before = TagDocument(tag=name, group=device["group"], interval_changes=history) if exported_months else None
        if before:
            self._note_new_interval(device, before, overrules=bool(exported_months) and _CURRENT in stated)
        return device

    def _follow_the_status(self, after: TagDocument, before: TagDocument | None, stated: Mapping[str, object]) -> None:
        """A status says how things stand today, so a change of it is dated today unless the row gives the day."""
        was, now = before.get("status", "in_service") if before else None, after.get("status", "in_service")
        if now == "planned" and after.get("in_service_from", "9999") <= self.today:
            del after["in_service_from"]  # that plan has not come true
        if not before or now == was == "in_service" or now == "planned":
            return
        if now == "removed" and not never_served(before) and "in_service_to" not in after:
            after["in_service_to"] = before.get("in_service_to", max(self.today, after.get("in_service_from", "")))
        elif now == "in_service" and never_served(before):
            after["in_service_from"] = str(stated.get("in_service_from") or self.today)
        elif now == "in_service" and was == "removed" and not stated.get("in_service_to"):
            after.pop("in_service_to", None)

    def _note_new_interval(self, after: TagDocument, before: TagDocument, *, overrules: bool) -> None:
        """A register that states another interval than before ends an accepted one. An unchanged register does not."""
        months_before, months = before.get("current_test_interval_months"), after.get("current_test_interval_months")
        overrules = overrules and bool(accepted_months(before.get("interval_changes", ())))
        if months_before == months and not overrules:
            return
        previous = read_tag(before, self.groups[key(before["group"])]["test_interval_months"])
        if months_before is None and months == previous.design_months > previous.current_months and not overrules:
            return  # it only spells out the design interval, and that must not undo a shortening
        change = IntervalChange(previous_months=previous.current_months, made_on=self.today, evidence_until=self.today)
        if previous.current_months == months and previous.change:
            change = previous.change._replace(months=None, on_margin=False)
        after["interval_changes"] = [*before.get("interval_changes", ()), change.document()]


def _same_devices(rows: Sequence[Row], stored: Sequence[TagDocument]) -> list[TagDocument | None]:
    """For each row, the stored device that it restates. So an accepted interval never passes to a replacement."""

    def likeness(row: Row, device: TagDocument) -> int:
        first, last = row.text("in_service_from"), row.text("in_service_to") or "9999"
        same_start = first == device.get("in_service_from", "")
        overlap = first <= device.get("in_service_to", "9999") and device.get("in_service_from", "") <= last
        same_group = key(row.text("group") or device["group"]) == key(device["group"])
        return same_start + 2 * (same_group and overlap)

    pairs = [(likeness(row, device), n, m) for n, row in enumerate(rows) for m, device in enumerate(stored)]
    matched: dict[int, int] = {}
    for score, n, m in sorted(pairs, key=lambda pair: -pair[0]):
        if score and n not in matched and m not in matched.values():
            matched[n] = m
    return [stored[matched[n]] if n in matched else None for n in range(len(rows))]


def _overlaps(devices: Sequence[TagDocument], rows: Sequence[Row], *, is_an_edit: bool) -> Iterator[Problem]:
    """The rows are those of the last devices."""
    lines = [*[None] * (len(devices) - len(rows)), *(row.line for row in rows)]
    for (old, old_line), (new, line) in pairwise(zip(devices, lines, strict=True)):
        if old.get("in_service_to", "9999") >= new.get("in_service_from", ""):
            if is_an_edit:
                fault = "has two devices in service at once: end the old one before the new one's first day"
            elif old_line:
                fault = f"differs from line {old_line}: keep one, or for a replacement, give the old device an "
                fault += "in_service_to before the new one's in_service_from"
            else:
                fault = (
                    f"had another device until {old['in_service_to']}: give a later in_service_from, or a row for each"
                )
            yield Problem(line, "tag", new["tag"], fault)


def _aliases(rows: Sequence[Row], before: TagDocument | None) -> list[str]:
    if not any("aliases" in row.values for row in rows):
        return before.get("aliases", []) if before else []
    named = (alias for row in rows for alias in cast("list[str]", row.values.get("aliases") or ()))
    return list({key(alias): alias for alias in named}.values())


def ambiguous_aliases(tags: Mapping[str, TagDocument], confirmed: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    """Each alias that could mean another tag too, with its own tag and that other.

    Punctuation and leading zeros do not tell names apart here. `confirmed` gives tags by the key of another spelling.
    """
    if not (with_aliases := [tag for tag in tags.values() if "aliases" in tag]):
        return
    meanings: dict[str, list[str]] = defaultdict(list)
    names = [*((name, tag["tag"]) for name, tag in tags.items()), *confirmed.items()]
    for name, meant in [*names, *((alias, tag["tag"]) for tag in with_aliases for alias in tag["aliases"])]:
        meanings[record_key(loose_key(name) or name)].append(meant)
    for tag in with_aliases:
        for alias in tag["aliases"]:
            others = (meant for meant in meanings[record_key(loose_key(alias) or alias)] if meant != tag["tag"])
            if other := next(others, None):
                yield alias, tag["tag"], other
