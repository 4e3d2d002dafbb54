"""Standing rules: an engineer's word, given once, for the class of every record with a certain text."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from followup.plant.records.reasons import Reason
from followup.plant.texts.like_texts import Likeness

RuleClass = Literal["DU", "DD", "S", "NA"]


class StandingRule(NamedTuple):
    id: int
    text: str
    groups: tuple[str, ...]
    failure_class: RuleClass
    author: str
    reason: str

    @property
    def as_a_reason(self) -> Reason:
        return Reason("standing_rule", rule_id=self.id, rule_text=self.text, author=self.author, note=self.reason)


class RuleBook:
    def __init__(self, rules: Iterable[StandingRule], likeness: Likeness) -> None:
        self._wording = likeness.wording
        self._by_outline: dict[object, list[StandingRule]] = defaultdict(list)
        for rule in rules:
            self._by_outline[self._wording(rule.text).outline].append(rule)

    def __bool__(self) -> bool:
        return bool(self._by_outline)

    def fitting(self, text: str | None, group: str | None) -> list[StandingRule]:
        """The rules of this group whose text is like the whole of this one."""
        wording = self._wording(text or "")
        rules = self._by_outline.get(wording.outline, ())
        return [rule for rule in rules if group in rule.groups and wording.is_like(self._wording(rule.text))]

    def deciding(self, text: str | None, group: str | None) -> StandingRule | None:
        """The first that fits, unless another gives another class."""
        rules = self.fitting(text, group)
        return rules[0] if len({rule.failure_class for rule in rules}) == 1 else None
