"""Notices where a change of the registers lengthens a test interval, which may need a second engineer."""

from collections import defaultdict
from typing import NamedTuple

from followup.errors import Conflict
from followup.plant.names import key
from followup.plant.registers.design import read_tag
from followup.plant.registers.documents import TagDocument, device_on, devices_of, tags_in
from followup.plant.registers.updates import Registers
from followup.plant.results.flags import Change, IntervalStep
from followup.plant.wording import listed
from followup.services import context
from followup.store.results import runs


class NeedsApproval(Conflict):
    """An upload or an edit then waits. Anything else is refused."""

    def __init__(self, changes: list[Change]) -> None:
        tags = listed([tag for each in changes for tag in each.tags])
        super().__init__(
            f"That would lengthen the test interval of {tags}, which takes a second engineer. Make that change first, "
            "by an edit or an upload, and have it approved."
        )
        self.changes = changes


class _Intervals(NamedTuple):
    """Of the device that a tag has today, and the longest of that one and those that are to follow it."""

    group: str
    months: float
    longest_months: float
    partial_months: float
    is_assumed: bool


class IntervalWatch:
    """It is made before the registers change. It sees nothing unless the policy asks for a second approval."""

    def __init__(self, change: context.Change, design: Registers) -> None:
        self.design = design
        self._before = self._intervals() if design.policy.require_second_approval else {}
        self._in_sifs = {tag for sif in design.sifs.values() for tag in tags_in(sif)} if self._before else set()
        self._is_being_set_up = not (self._before and runs.find_run(change.tx, change.site.id))

    def _intervals(self) -> dict[str, _Intervals]:
        day = context.today().isoformat()
        return {document["tag"]: self._of_tag(document, day) for document in self.design.tags.values()}

    def _of_tag(self, document: TagDocument, day: str) -> _Intervals:
        device, every = device_on(document, day), devices_of(document)
        months, *later = (self._months_of(each) for each in every[every.index(device) :])
        group = self.design.groups[key(device["group"])]
        has_its_own = device.keys() & {
            "design_test_interval_months",
            "current_test_interval_months",
            "interval_changes",
        }
        return _Intervals(
            group=device["group"],
            months=months,
            longest_months=max([months, *later]),
            partial_months=group.get("partial_test_interval_months", months),
            is_assumed=group.get("assumed", False) and not has_its_own,
        )

    def _months_of(self, device: TagDocument) -> float:
        return read_tag(device, self.design.groups[key(device["group"])]["test_interval_months"]).current_months

    def _was(self, tag: str, now: _Intervals) -> _Intervals | None:
        """An assumed interval is free until a run has judged a SIF on it. A new tag starts at its group's."""
        was = self._before.get(tag)
        if was and was.is_assumed and (self._is_being_set_up or tag not in self._in_sifs):
            return None
        if self._is_being_set_up:
            return was
        months = self.design.groups[key(now.group)]["test_interval_months"]
        return was or now._replace(months=months, longest_months=months)

    def check(self) -> None:
        """Raises NeedsApproval."""
        by_step: dict[IntervalStep, list[str]] = defaultdict(list)
        for tag, now in self._intervals().items() if self._before else ():
            if not (was := self._was(tag, now)):
                continue
            if now.months > was.months or now.longest_months > was.longest_months:
                by_step[IntervalStep(now.group, was.months, now.longest_months)].append(tag)
            elif now.partial_months > was.partial_months:
                by_step[IntervalStep(f"{now.group}, partial test", was.partial_months, now.partial_months)].append(tag)
        if by_step:
            raise NeedsApproval([Change(tags=sorted(tags), **step._asdict()) for step, tags in sorted(by_step.items())])
