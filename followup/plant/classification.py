"""Gives one row of a failure record its class, for one tag, from the row's codes."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, cast

from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.records import Codes, FailureClass
from followup.plant.registers import Group

CODED_COLUMNS = Codes._fields
NEAR_MISS = "nearly this tag."  # the reason of a near miss ends with this, which is how stored ones are found


class GroupModes(NamedTuple):
    """All that the class depends on in a group. Groups with the same modes share their cached answers."""

    dangerous: frozenset[str]
    safe: frozenset[str]


class Classification(NamedTuple):
    failure_class: FailureClass | None
    reason: str
    codes: Codes  # with the confirmed translations applied
    signature: str  # the codes as written, in one text


class Classifier:
    """Applies the classification rules of the policy.

    `translations` holds the codes that engineers have confirmed, by column and by `loose_key` of the text.
    """

    def __init__(
        self, groups: Mapping[str, Group], translations: Mapping[tuple[str, str], str], policy: Policy
    ) -> None:
        self.translations, self.policy = translations, policy
        self.classify = cache(self._classify)
        shared = cache(GroupModes)
        self.modes: dict[str | None, GroupModes | None] = {None: None} | {
            name: shared(frozenset(group.dangerous_modes), frozenset(group.safe_modes))
            for name, group in groups.items()
        }

    def translated(self, column: str, text: str | None) -> str | None:
        """The code that a text stands for, or the text itself where it is not understood."""
        if not text or text in self.policy.codes[column]:
            return text or None
        return self.translations.get((column, loose_key(text))) or self.policy.code_of(column, text) or text

    def _classify(
        self, modes: GroupModes | None, written: Codes, several_tags: bool, near_miss: str | None
    ) -> Classification:
        codes = Codes(**{column: self.translated(column, text) for column, text in written._asdict().items()})
        signature = _signature(written)
        if modes is None:
            return Classification(None, "The tag is not registered.", codes, signature)
        failure_class, reason = self._first_rule_that_fits(modes, codes, several_tags, near_miss)
        stated = codes.failure_class
        if failure_class in ("DD", "S", "NA") and stated and stated not in self.policy.codes["failure_class"]:
            failure_class, reason = "review", f"The file states the class '{stated}', which is not understood."
        return Classification(failure_class, reason, codes, signature)

    def _first_rule_that_fits(
        self, modes: GroupModes, codes: Codes, several_tags: bool, near_miss: str | None
    ) -> tuple[FailureClass, str]:
        mode, impact, rules = codes.failure_mode, codes.impact, self.policy.classification
        if codes.status == "cancelled":
            return "cancelled", "The record is cancelled or flagged for deletion."
        if near_miss:
            return "review", f"The record names '{near_miss}', which is {NEAR_MISS}"
        if codes.failure_class in self.policy.codes["failure_class"]:
            return cast(FailureClass, codes.failure_class), f"The file states the class {codes.failure_class}."
        if mode in rules.always_dangerous or mode in modes.dangerous:
            if impact in ("degraded", "incipient", "none"):
                return "review", f"{mode} is dangerous for this group, but the impact is given as {impact}."
            if several_tags:
                return "review", f"{mode} is dangerous for this group, but the record names several tags."
            if codes.detection_method != "diagnostic":
                return "DU", f"{mode} is dangerous for this group, and no diagnostic found it."
            if mode in rules.hidden_from_diagnostics:
                return "DU", f"{mode} is dangerous for this group, and shows only when the device is asked to move."
            return "DD", f"{mode} is dangerous for this group, and a diagnostic found it."
        if mode in modes.safe:
            return "S", f"{mode} is safe for this group."
        if mode in rules.minor:
            if impact == "critical":
                return "review", f"{mode} is a minor mode, but the impact is given as critical."
            return "NA", f"{mode} is a minor mode."
        what = f"The mode '{mode}' is neither dangerous nor safe for this group" if mode else "No failure mode is given"
        if impact in ("incipient", "none"):
            return "NA", f"{what}, and the impact is {impact}."
        return "review", f"{what}."


def _signature(written: Codes) -> str:
    """The codes that bear on the class. Of the status only a cancellation does: closing a record changes nothing."""
    deciding = (written.failure_mode, written.detection_method, written.impact, written.failure_class)
    return "|".join(text or "" for text in deciding) + ("|cancelled" if written.status == "cancelled" else "")
