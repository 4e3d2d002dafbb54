"""The class of one row of a failure record, for one tag, from its codes."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.registers import Group

CODED_COLUMNS = ("failure_mode", "detection_method", "impact", "failure_class", "status")
NEAR_MISS = "nearly this tag."  # how the reason of a near miss ends, by which the stored ones are found
Codes = tuple[str | None, ...]  # in the order of CODED_COLUMNS


class Modes(NamedTuple):
    """All that a verdict takes from a group, so that like groups share their verdicts."""

    dangerous: frozenset[str]
    safe: frozenset[str]


class Verdict(NamedTuple):
    failure_class: str | None
    reason: str
    codes: Codes  # with the confirmed translations applied
    signature: str


class Classifier:
    """`translations` holds the codes that engineers confirmed, by column and `loose_key` of the text."""

    def __init__(
        self, groups: Mapping[str, Group], translations: Mapping[tuple[str, str], str], policy: Policy
    ) -> None:
        self.translations, self.policy = translations, policy
        self.verdict, shared = cache(self._verdict), cache(Modes)
        self.modes: dict[str | None, Modes | None] = {None: None} | {
            name: shared(frozenset(g.dangerous_modes), frozenset(g.safe_modes)) for name, g in groups.items()
        }

    def translated(self, column: str, text: str | None) -> str | None:
        if not text or text in self.policy.codes[column]:
            return text or None
        return self.translations.get((column, loose_key(text))) or self.policy.code_of(column, text) or text

    def _verdict(self, group: Modes | None, written: Codes, several: bool, near_miss: str | None) -> Verdict:
        codes = tuple(self.translated(column, text) for column, text in zip(CODED_COLUMNS, written, strict=True))
        signature = "|".join(text or "" for text in written[:-1]) + ("|cancelled" if written[-1] == "cancelled" else "")
        if group is None:
            return Verdict(None, "The tag is not registered.", codes, signature)
        found, reason = self._first_that_fits(group, codes, several, near_miss)
        if found in ("DD", "S", "NA") and codes[3] and codes[3] not in self.policy.codes["failure_class"]:
            found, reason = "review", f"The file states the class '{codes[3]}', which is not understood."
        return Verdict(found, reason, codes, signature)

    def _first_that_fits(self, group: Modes, codes: Codes, several: bool, near_miss: str | None) -> tuple[str, str]:
        mode, method, impact, stated, status = codes
        rules = self.policy.classification
        if status == "cancelled":
            return "cancelled", "The record is cancelled or flagged for deletion."
        if near_miss:
            return "review", f"The record names '{near_miss}', which is {NEAR_MISS}"
        if stated in self.policy.codes["failure_class"]:
            return str(stated), f"The file states the class {stated}."
        if mode in rules.always_dangerous or mode in group.dangerous:
            if impact in ("degraded", "incipient", "none"):
                return "review", f"{mode} is dangerous for this group, but the impact is given as {impact}."
            if several:
                return "review", f"{mode} is dangerous for this group, but the record names several tags."
            if method != "diagnostic":
                return "DU", f"{mode} is dangerous for this group, and no diagnostic found it."
            if mode in rules.hidden_from_diagnostics:
                return "DU", f"{mode} is dangerous for this group, and shows only when the device is asked to move."
            return "DD", f"{mode} is dangerous for this group, and a diagnostic found it."
        if mode in group.safe:
            return "S", f"{mode} is safe for this group."
        if mode in rules.minor:
            if impact == "critical":
                return "review", f"{mode} is a minor mode, but the impact is given as critical."
            return "NA", f"{mode} is a minor mode."
        what = f"The mode '{mode}' is neither dangerous nor safe for this group" if mode else "No failure mode is given"
        if impact in ("incipient", "none"):
            return "NA", f"{what}, and the impact is {impact}."
        return "review", f"{what}."
