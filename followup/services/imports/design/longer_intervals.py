"""Notices where a change of the registers lengthens a test interval, which may need a second engineer."""

from collections import defaultdict
from typing import NamedTuple

from followup.errors import Conflict
from followup.plant.names import key
from followup.plant.registers.design import read_tag
from followup.plant.registers.updates import Registers
from followup.plant.results.flags import Change, IntervalStep
from followup.plant.wording import listed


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
    group: str
    months: float
    partial_months: float
    is_assumed: bool


class IntervalWatch:
    """It is made before the registers change. It sees nothing unless the policy asks for a second approval."""

    def __init__(self, design: Registers) -> None:
        self.design = design
        self._before = self._intervals() if design.policy.require_second_approval else {}

    def _intervals(self) -> dict[str, _Intervals]:
        intervals = {}
        for document in self.design.tags.values():
            group = self.design.groups[key(document["group"])]
            tag = read_tag(document, group["test_interval_months"])
            is_assumed = (
                group.get("assumed", False)
                and not tag.change
                and not document.keys() & {"design_test_interval_months", "current_test_interval_months"}
            )
            partial_months = group.get("partial_test_interval_months", tag.current_months)
            intervals[tag.tag] = _Intervals(tag.group, tag.current_months, partial_months, is_assumed)
        return intervals

    def check(self) -> None:
        """Raises NeedsApproval. An interval that was only assumed was never practised."""
        by_step: dict[IntervalStep, list[str]] = defaultdict(list)
        for tag, now in self._intervals().items() if self._before else ():
            if not (was := self._before.get(tag)) or was.is_assumed:
                continue
            if now.months > was.months:
                by_step[IntervalStep(now.group, was.months, now.months)].append(tag)
            elif now.partial_months > was.partial_months:
                by_step[IntervalStep(f"{now.group}, partial test", was.partial_months, now.partial_months)].append(tag)
        if by_step:
            raise NeedsApproval([Change(tags=sorted(tags), **step._asdict()) for step, tags in sorted(by_step.items())])
