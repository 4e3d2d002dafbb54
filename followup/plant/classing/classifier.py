"""Gives one row of a failure record its class, for one tag, from the row's codes and words."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, cast

from followup.plant.matching.matcher import Match
from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.records.classed import SEVERITY, ClassedFailure, FailureClass
from followup.plant.records.reasons import Reason
from followup.plant.records.uploaded import NO_EQUIPMENT, Codes, FailureItem, Item, bare_code, codes_of
from followup.plant.registers.design import Group
from followup.plant.texts.hearing import OWN_TEXT, Hearing, cells_in, packed_cells
from followup.plant.texts.phrases import Mention

CODED_COLUMNS = Codes._fields


class GroupModes(NamedTuple):
    """All that the class depends on in a group. Groups with the same modes share their cached answers."""

    dangerous: frozenset[str]
    safe: frozenset[str]


class Classification(NamedTuple):
    failure_class: FailureClass | None
    reason: Reason
    codes: Codes  # with the confirmed translations applied
    signature: str  # the codes as written, in one text
    heard: str | None = None
    tells_of_another: bool = False  # its words describe a failure, but none that is dangerous for this group


class _Circumstances(NamedTuple):
    """What bears on the class besides the codes."""

    several_tags: bool
    mentions: tuple[Mention, ...]
    work_done: bool
    filtered: bool
    guessed: str = ""


_ORDINARY = _Circumstances(several_tags=False, mentions=(), work_done=False, filtered=False)
_Ruling = tuple[FailureClass, Reason]


class Classifier:
    """Applies the classification rules of the policy.

    `translations` holds the codes that engineers have confirmed, by column and by `loose_key` of the text.
    """

    def __init__(
        self, groups: Mapping[str, Group], translations: Mapping[tuple[str, str], str], policy: Policy
    ) -> None:
        self.translations, self.policy = translations, policy
        self._mentions, self.hearing = policy.phrases.book.mentions, Hearing(policy)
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
        if not (modes := self._modes[tag.group]):
            return self._without_a_tag(item, tag.name)
        mentions = self._told(item) if item.telling else self._mentions(item.description)
        if mentions or several_tags or item.filtered or item.work_done or item.guessed or item.status == "cancelled":
            work_done = item.work_done or bool(item.restored_at)
            circumstances = _Circumstances(several_tags, mentions, work_done, item.filtered, item.guessed)
            classed = self._in_circumstances(modes, item.codes, circumstances)
            if mentions:
                heard = self.heard(item, modes.dangerous)
                classed = classed._replace(heard=heard, tells_of_another=not heard)
        else:
            classed = self._by_codes_alone(modes, codes_of(item))
        if tag.near_miss and classed.failure_class != "cancelled":
            return classed._replace(failure_class="review", reason=_why_this_tag(tag))
        return classed

    def _without_a_tag(self, item: FailureItem, name: str) -> Classification:
        classed = self._by_codes_alone(None, codes_of(item))
        is_cancelled = item.status == "cancelled" and not item.work_done and "status" not in item.guessed
        if is_cancelled or not self.could_be_dangerous(item):
            return classed._replace(reason=Reason("no_equipment")) if name == NO_EQUIPMENT else classed
        reason = Reason("dangerous_without_equipment" if name == NO_EQUIPMENT else "dangerous_but_unregistered")
        return classed._replace(reason=reason, heard=self.heard(item, self._dangerous_anywhere))

    def _told(self, item: FailureItem) -> tuple[Mention, ...]:
        """The modes that any of its cells describes."""
        elsewhere = (mention for cell in cells_in(item.telling) for mention in self.hearing.modes_in(*cell))
        return (*self._mentions(item.description), *elsewhere)

    def heard(self, item: Item, dangerous: Collection[str]) -> str | None:
        """Its cells that describe one of these modes, as they are stored."""
        own = [(OWN_TEXT, item.description)] if isinstance(item, FailureItem) and item.description else []
        return packed_cells(self.hearing.heard([*own, *cells_in(item.telling)], dangerous))

    def dangerous_in_any(self, groups: Iterable[str | None]) -> frozenset[str]:
        """The modes that are dangerous for one of these groups, or without any, for one of the site's."""
        of_each = [modes.dangerous for group in groups if (modes := self._modes[group])]
        return frozenset().union(*of_each) if of_each else self._dangerous_anywhere

    def could_be_dangerous(self, item: FailureItem, group: str | None = None) -> bool:
        """Whether a row's mode, stated class or words would be dangerous for a group, or else for any group."""
        dangerous = modes.dangerous if (modes := self._modes[group]) else self._dangerous_anywhere
        return (
            self.translated("failure_mode", item.failure_mode) in dangerous
            or self.translated("failure_class", item.failure_class) == "DU"
            or any(mention.mode in dangerous for mention in self._told(item))
        )

    def looks_dangerous(self, failure: ClassedFailure) -> bool:
        """By its mode or its words."""
        modes = self._modes[failure.group]
        return bool(modes and (failure.heard or failure.failure_mode in modes.dangerous))

    def only_lacks_a_code(self, item: FailureItem, tag: Match, codes: Codes) -> bool:
        """Whether no code of a row that is in review hints at danger. One that is not understood might."""
        modes, known = self._modes[tag.group], self.policy.codes
        if not modes or tag.near_miss or item.filtered or codes.failure_class or codes.status == "cancelled":
            return False
        return (
            codes.failure_mode not in modes.dangerous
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
            return Classification(None, Reason("unregistered_tag"), codes, signature)
        failure_class, reason = self._first_rule_that_fits(modes, codes, circumstances)
        stated = codes.failure_class
        if failure_class in ("DD", "S", "NA") and stated and stated not in self.policy.codes["failure_class"]:
            failure_class, reason = "review", Reason("unknown_class", failure_class=stated)
        if circumstances.guessed:  # a guess never acquits
            known = written._replace(**dict.fromkeys(circumstances.guessed.split()))
            without = self._classify(modes, known, circumstances._replace(guessed=""))
            if SEVERITY[without.failure_class] > SEVERITY[failure_class]:
                return without._replace(reason=without.reason.remarking("guess_unheeded"), signature=signature)
        return Classification(failure_class, reason, codes, signature)

    def _first_rule_that_fits(self, modes: GroupModes, codes: Codes, given: _Circumstances) -> _Ruling:
        mode = codes.failure_mode
        told = next((mention for mention in given.mentions if mention.mode in modes.dangerous), None)
        if codes.status == "cancelled":
            if given.work_done and mode in modes.dangerous:
                return "review", Reason("cancelled_after_work", mode=mode)
            if given.work_done and told:
                return "review", Reason("cancelled_but_told", words=told.words, told_mode=told.mode)
            return "cancelled", Reason("cancelled")
        if given.filtered and told:
            return "review", Reason("filtered_but_told", words=told.words, told_mode=told.mode)
        if given.filtered:
            return "NA", Reason("filtered")
        if (stated := codes.failure_class) in self.policy.codes["failure_class"]:
            return cast(FailureClass, stated), Reason("stated_class", failure_class=stated)
        if mode in modes.dangerous:
            failure_class, reason = self._of_dangerous_mode(codes, given.several_tags)
            hidden = modes.dangerous.intersection(self.policy.classification.hidden_from_diagnostics)
            told = next((mention for mention in given.mentions if mention.mode in hidden), None)
            if failure_class != "DD":
                return failure_class, reason
        else:
            failure_class, reason = self._of_other_mode(modes, codes)
        overruled = reason._replace(overruled=reason.code)
        if failure_class != "review" and told:
            return "review", overruled._replace(code="harmless_but_told", words=told.words, told_mode=told.mode)
        if failure_class == "NA" and codes.detection_method == "demand":
            return "review", overruled._replace(code="harmless_but_on_demand")
        return failure_class, reason

    def _of_dangerous_mode(self, codes: Codes, several_tags: bool) -> _Ruling:
        mode = codes.failure_mode
        if codes.impact in ("degraded", "incipient", "none"):
            return "review", Reason("dangerous_but_mild", mode=mode, impact=codes.impact)
        if several_tags:
            return "review", Reason("dangerous_on_several_tags", mode=mode)
        if codes.detection_method != "diagnostic":
            return "DU", Reason("dangerous_undetected", mode=mode)
        if mode in self.policy.classification.hidden_from_diagnostics:
            return "DU", Reason("hidden_from_diagnostics", mode=mode)
        return "DD", Reason("dangerous_detected", mode=mode)

    def _of_other_mode(self, modes: GroupModes, codes: Codes) -> _Ruling:
        mode, impact = codes.failure_mode, codes.impact
        if mode in modes.safe:
            return "S", Reason("safe_mode", mode=mode)
        if mode in self.policy.classification.minor:
            if impact == "critical":
                return "review", Reason("minor_but_critical", mode=mode)
            return "NA", Reason("minor_mode", mode=mode)
        if impact in ("incipient", "none"):
            return "NA", Reason("other_mode_but_mild" if mode else "no_mode_but_mild", mode=mode, impact=impact)
        return "review", Reason("other_mode" if mode else "no_mode", mode=mode)


def _why_this_tag(tag: Match) -> Reason:
    if tag.near_miss == NO_EQUIPMENT:
        return Reason("named_without_a_tag")
    if tag.relation in ("text", "cell"):
        return Reason("named_on_another_tag")
    if tag.relation in ("part", "order", "type_code", "last_letter"):
        return Reason("kin_tag", name=tag.near_miss)
    return Reason("near_miss", name=tag.near_miss)


def _signature(written: Codes) -> str:
    """The codes that bear on the class. Of the status only a cancellation does: closing a record changes nothing."""
    deciding = (written.failure_mode, written.detection_method, written.impact, written.failure_class)
    return "|".join(text or "" for text in deciding) + ("|cancelled" if written.status == "cancelled" else "")
