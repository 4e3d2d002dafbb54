"""Gives one row of a failure record its class, for one tag, from the row's codes and words."""

from collections.abc import Iterable, Mapping
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, cast

from followup.plant.matching.matcher import Match
from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.records.classed import FailureClass
from followup.plant.records.uploaded import NO_EQUIPMENT, Codes, FailureItem, bare_code, codes_of
from followup.plant.registers.design import Group
from followup.plant.texts.phrases import Mention

CODED_COLUMNS = Codes._fields

# How the reason ends where a record's name is not quite the tag's. The stored ones are found by these endings.
NEAR_MISS, KIN = "nearly this tag.", "perhaps this tag, a part of it, or another name for it."
FILTERED = "The profile filters it out, and its text describes no mode that is dangerous for this group."
DANGEROUS_WITHOUT_A_TAG = "The record names no equipment, but its mode or its words are dangerous."
_NAMED_ELSEWHERE = "The record is written on another tag, but names this one in its text or in another column."


class GroupModes(NamedTuple):
    """All that the class depends on in a group. Groups with the same modes share their cached answers."""

    dangerous: frozenset[str]
    safe: frozenset[str]


class Classification(NamedTuple):
    failure_class: FailureClass | None
    reason: str
    codes: Codes  # with the confirmed translations applied
    signature: str  # the codes as written, in one text


class _Circumstances(NamedTuple):
    """What bears on the class besides the codes."""

    several_tags: bool
    mentions: tuple[Mention, ...]
    work_done: bool
    filtered: bool


_ORDINARY = _Circumstances(several_tags=False, mentions=(), work_done=False, filtered=False)
_Ruling = tuple[FailureClass, str]  # a class, and the reason for it


class Classifier:
    """Applies the classification rules of the policy.

    `translations` holds the codes that engineers have confirmed, by column and by `loose_key` of the text.
    """

    def __init__(
        self, groups: Mapping[str, Group], translations: Mapping[tuple[str, str], str], policy: Policy
    ) -> None:
        self.translations, self.policy = translations, policy
        self._mentions = policy.phrases.book.mentions
        self._by_codes_alone = cache(self._classify)
        self._in_circumstances = lru_cache(20_000)(self._classify)
        self._needs_review: dict[Codes, bool] = {}
        shared, always = cache(GroupModes), policy.classification.always_dangerous
        self._modes: dict[str | None, GroupModes | None] = {None: None} | {
            name: shared(frozenset([*group.dangerous_modes, *always]), frozenset(group.safe_modes))
            for name, group in groups.items()
        }

    def classify(self, item: FailureItem, tag: Match, several_tags: bool = False) -> Classification:
        """`several_tags` says that the row names other registered tags too."""
        modes = self._modes[tag.group]
        if not modes and tag.name == NO_EQUIPMENT:
            is_dangerous = self.could_be_dangerous(item) and (item.status != "cancelled" or item.work_done)
            reason = DANGEROUS_WITHOUT_A_TAG if is_dangerous else "The record names no equipment."
            return self._by_codes_alone(modes, item.codes)._replace(reason=reason)
        mentions = self._mentions(item.description) if modes else ()
        if mentions or several_tags or item.filtered or item.work_done or item.status == "cancelled":
            work_done = item.work_done or bool(item.restored_at)
            circumstances = _Circumstances(several_tags, mentions, work_done=work_done, filtered=item.filtered)
            classed = self._in_circumstances(modes, item.codes, circumstances)
        else:
            classed = self._by_codes_alone(modes, codes_of(item))
        if tag.near_miss and classed.failure_class != "cancelled":
            return classed._replace(failure_class="review", reason=_why_this_tag(tag))
        return classed

    def could_be_dangerous(self, item: FailureItem, group: str | None = None) -> bool:
        """Whether a row's mode, stated class or words would be dangerous for a group, or else for any group."""
        dangerous = modes.dangerous if (modes := self._modes[group]) else self._dangerous_anywhere
        return (
            self.translated("failure_mode", item.failure_mode) in dangerous
            or self.translated("failure_class", item.failure_class) == "DU"
            or any(mention.mode in dangerous for mention in self._mentions(item.description))
        )

    def only_lacks_a_code(self, item: FailureItem, tag: Match, codes: Codes) -> bool:
        """Whether nothing in a row that is in review hints at danger. A code that is not understood might."""
        modes, known = self._modes[tag.group], self.policy.codes
        if not modes or tag.near_miss or item.filtered or codes.failure_class or codes.status == "cancelled":
            return False
        told = {each.mode for each in self._mentions(item.description)}
        told.update(*map(self.policy.modes_told, item.other_cells.split("\n")))
        return (
            modes.dangerous.isdisjoint({codes.failure_mode, *told})
            and codes.failure_mode in (None, *known["failure_mode"])
            and not (codes.impact or item.cause)
            and codes.detection_method != "demand"
        )

    def could_need_review(self, item: FailureItem) -> bool:
        """Whether a row's codes would send it to review in any group."""
        if (codes := item.codes) not in self._needs_review:
            classes = {self._by_codes_alone(modes, codes).failure_class for modes in set(self._modes.values())}
            self._needs_review[codes] = "review" in classes
        return self._needs_review[codes]

    @cached_property
    def _dangerous_anywhere(self) -> frozenset[str]:
        return frozenset(mode for modes in self._modes.values() if modes for mode in modes.dangerous)

    def translated(self, column: str, text: str | None) -> str | None:
        """The code that a text stands for, or the text itself where it is not understood."""
        if not text or text in self.policy.codes[column]:
            return text or None
        # What was confirmed of a bare code does not outweigh a code's own text that describes a failure.
        spellings = [text] if self._mentions(text) else [text, bare_code(text)]
        confirmed = (self.translations.get((column, loose_key(each))) for each in spellings)
        return next(filter(None, confirmed), None) or self.policy.code_of(column, text) or text

    def dangers_told(self, text: str | None, group: str | None) -> set[str]:
        """The modes that a text describes, and that are dangerous for a group."""
        modes = self._modes[group]
        return {mention.mode for mention in self._mentions(text) if modes and mention.mode in modes.dangerous}

    def modes_of(self, group: str) -> GroupModes:
        return cast(GroupModes, self._modes[group])

    def dangerous_in_all(self, groups: Iterable[str]) -> frozenset[str]:
        """The modes that are dangerous for each of these groups. Without any, those that are safe for no group."""
        if of_each := [modes.dangerous for group in groups if (modes := self._modes[group])]:
            return frozenset.intersection(*of_each)
        return self._dangerous_anywhere.difference(*(modes.safe for modes in self._modes.values() if modes))

    def _classify(
        self, modes: GroupModes | None, values: Iterable[str | None], circumstances: _Circumstances = _ORDINARY
    ) -> Classification:
        written = Codes._make(values)
        codes = Codes(**{column: self.translated(column, text) for column, text in written._asdict().items()})
        signature = _signature(written)
        if modes is None:
            return Classification(None, "The tag is not registered.", codes, signature)
        failure_class, reason = self._first_rule_that_fits(modes, codes, circumstances)
        stated = codes.failure_class
        if failure_class in ("DD", "S", "NA") and stated and stated not in self.policy.codes["failure_class"]:
            failure_class, reason = "review", f"The file states the class '{stated}', which is not understood."
        return Classification(failure_class, reason, codes, signature)

    def _first_rule_that_fits(self, modes: GroupModes, codes: Codes, given: _Circumstances) -> _Ruling:
        mode = codes.failure_mode
        told = next((mention for mention in given.mentions if mention.mode in modes.dangerous), None)
        words = told and f"its text says '{told.words}', and {told.mode} is dangerous for this group."
        if codes.status == "cancelled":
            if given.work_done and mode in modes.dangerous:
                return "review", f"It is cancelled or flagged for deletion, but {mode} is dangerous and work was done."
            if given.work_done and words:
                return "review", f"It is cancelled or flagged for deletion, but work was done, and {words}"
            return "cancelled", "The record is cancelled or flagged for deletion."
        if given.filtered:
            return ("review", f"The profile filters it out, but {words}") if words else ("NA", FILTERED)
        if codes.failure_class in self.policy.codes["failure_class"]:
            return cast(FailureClass, codes.failure_class), f"The file states the class {codes.failure_class}."
        if mode in modes.dangerous:
            return self._of_dangerous_mode(codes, given.several_tags)
        failure_class, reason = self._of_other_mode(modes, codes)
        if failure_class != "review" and words:
            return "review", f"{reason} But {words}"
        if failure_class == "NA" and codes.detection_method == "demand":
            return "review", f"{reason} But it was found on a real demand."
        return failure_class, reason

    def _of_dangerous_mode(self, codes: Codes, several_tags: bool) -> _Ruling:
        mode = codes.failure_mode
        if codes.impact in ("degraded", "incipient", "none"):
            return "review", f"{mode} is dangerous for this group, but the impact is given as {codes.impact}."
        if several_tags:
            return "review", f"{mode} is dangerous for this group, but the record names several tags."
        if codes.detection_method != "diagnostic":
            return "DU", f"{mode} is dangerous for this group, and no diagnostic found it."
        if mode in self.policy.classification.hidden_from_diagnostics:
            return "DU", f"{mode} is dangerous for this group, and shows only when the device is asked to move."
        return "DD", f"{mode} is dangerous for this group, and a diagnostic found it."

    def _of_other_mode(self, modes: GroupModes, codes: Codes) -> _Ruling:
        mode, impact = codes.failure_mode, codes.impact
        if mode in modes.safe:
            return "S", f"{mode} is safe for this group."
        if mode in self.policy.classification.minor:
            if impact == "critical":
                return "review", f"{mode} is a minor mode, but the impact is given as critical."
            return "NA", f"{mode} is a minor mode."
        what = f"The mode '{mode}' is neither dangerous nor safe for this group" if mode else "No failure mode is given"
        if impact in ("incipient", "none"):
            return "NA", f"{what}, and the impact is {impact}."
        return "review", f"{what}."


def _why_this_tag(tag: Match) -> str:
    if tag.near_miss == NO_EQUIPMENT:
        return "The record has no tag, but names this one in its text or in another column."
    if tag.relation == "text":
        return _NAMED_ELSEWHERE
    return f"The record names '{tag.near_miss}', which is {KIN if tag.relation in ('part', 'type_code') else NEAR_MISS}"


def _signature(written: Codes) -> str:
    """The codes that bear on the class. Of the status only a cancellation does: closing a record changes nothing."""
    deciding = (written.failure_mode, written.detection_method, written.impact, written.failure_class)
    return "|".join(text or "" for text in deciding) + ("|cancelled" if written.status == "cancelled" else "")
