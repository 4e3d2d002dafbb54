"""Why a record has its class: a code with its details. Programs read the code, and people the sentence made from it."""

from functools import lru_cache
from typing import Literal, NamedTuple

import orjson

# The codes are stored, so one that has been released keeps its meaning.
ReasonCode = Literal[
    "engineer",
    "standing_rule",
    "unregistered_tag",
    "no_equipment",
    "dangerous_without_equipment",
    "dangerous_but_unregistered",
    "cancelled",
    "cancelled_after_work",
    "cancelled_but_told",
    "filtered",
    "filtered_but_told",
    "near_miss",
    "kin_tag",
    "named_without_a_tag",
    "named_on_another_tag",
    "stated_class",
    "unknown_class",
    "dangerous_but_mild",
    "dangerous_on_several_tags",
    "dangerous_undetected",
    "hidden_from_diagnostics",
    "dangerous_detected",
    "safe_mode",
    "minor_mode",
    "minor_but_critical",
    "other_mode",
    "other_mode_but_mild",
    "no_mode",
    "no_mode_but_mild",
    "harmless_but_told",
    "harmless_but_on_demand",
    "kept_du_of_other_tag",
    "kept_du_of_other_day",
    "kept_du_of_other_class",
    "kept_in_review",
    "no_longer_named",
    "failed_test",
    "failed_demand",
    "earlier_release",
]
Remark = Literal["possible_duplicate", "dated_otherwise", "text_turned", "codes_changed", "guess_unheeded"]

_TOLD = "its text says '{words}', and {told_mode} is dangerous for this group."
_OTHER_MODE = "The mode '{mode}' is neither dangerous nor safe for this group"
_KEPT_DU = "It stays DU until an engineer confirms: a later row"
SENTENCES: dict[ReasonCode | Remark, str] = {
    "engineer": "Decided by {author}: {note}",
    "standing_rule": "Standing rule {rule_id} of {author}, '{rule_text}': {note}",
    "unregistered_tag": "The tag is not registered.",
    "no_equipment": "The record names no equipment.",
    "dangerous_without_equipment": "The record names no equipment, but its mode or its words are dangerous.",
    "dangerous_but_unregistered": "The tag is not registered.",
    "cancelled": "The record is cancelled or flagged for deletion.",
    "cancelled_after_work": "It is cancelled or flagged for deletion, but {mode} is dangerous and work was done.",
    "cancelled_but_told": f"It is cancelled or flagged for deletion, but work was done, and {_TOLD}",
    "filtered": "The profile filters it out, and its text describes no mode that is dangerous for this group.",
    "filtered_but_told": f"The profile filters it out, but {_TOLD}",
    "near_miss": "The record names '{name}', which is nearly this tag.",
    "kin_tag": "The record names '{name}', which is perhaps this tag, a part of it, or another name for it.",
    "named_without_a_tag": "The record has no tag, but names this one in its text or in another column.",
    "named_on_another_tag": "The record is written on another tag, but names this one in its text or in another "
    "column.",
    "stated_class": "The file states the class {failure_class}.",
    "unknown_class": "The file states the class '{failure_class}', which is not understood.",
    "dangerous_but_mild": "{mode} is dangerous for this group, but the impact is given as {impact}.",
    "dangerous_on_several_tags": "{mode} is dangerous for this group, but the record names several tags.",
    "dangerous_undetected": "{mode} is dangerous for this group, and no diagnostic found it.",
    "hidden_from_diagnostics": "{mode} is dangerous for this group, and shows only when the device is asked to move.",
    "dangerous_detected": "{mode} is dangerous for this group, and a diagnostic found it.",
    "safe_mode": "{mode} is safe for this group.",
    "minor_mode": "{mode} is a minor mode.",
    "minor_but_critical": "{mode} is a minor mode, but the impact is given as critical.",
    "other_mode": f"{_OTHER_MODE}.",
    "other_mode_but_mild": _OTHER_MODE + ", and the impact is {impact}.",
    "no_mode": "No failure mode is given.",
    "no_mode_but_mild": "No failure mode is given, and the impact is {impact}.",
    "harmless_but_told": f"But {_TOLD}",
    "harmless_but_on_demand": "But it was found on a real demand.",
    "kept_du_of_other_tag": f"{_KEPT_DU} no longer names this tag.",
    "kept_du_of_other_day": _KEPT_DU + " dates it {day}, outside the covered days.",
    "kept_du_of_other_class": _KEPT_DU + " would make it {failure_class}.",
    "kept_in_review": "It stays in review until an engineer decides: a later row would lose what is dangerous in it.",
    "no_longer_named": "The latest upload no longer names this tag.",
    "failed_test": "A test failed, and no failure record goes with it.",
    "failed_demand": "A demand failed, and no failure record goes with it.",
    "earlier_release": "{note}",
    "possible_duplicate": "It may be a duplicate: another DU record has the same tag and mode, and nearly the same "
    "date.",
    "dated_otherwise": "An earlier row dates it {day}: if these are two failures, upload one under a new id.",
    "text_turned": "(Its text has come to describe a dangerous failure since.)",
    "guess_unheeded": "(A column that was only guessed would make it less. Name that column if it is right.)",
    "codes_changed": "(The source's codes have changed since.)",
}


class Reason(NamedTuple):
    """The details that a code's sentence does not name are None."""

    code: ReasonCode
    overruled: ReasonCode | None = None  # the harmless reason that the record would have had otherwise
    remarks: tuple[Remark, ...] = ()
    mode: str | None = None
    impact: str | None = None
    failure_class: str | None = None
    words: str | None = None  # of its text
    told_mode: str | None = None  # that those words describe
    name: str | None = None  # of the tag, as the record writes it
    day: str | None = None
    author: str | None = None
    note: str | None = None  # the author's own reason
    rule_id: int | None = None
    rule_text: str | None = None

    def in_words(self) -> str:
        parts = (self.overruled, self.code, *self.remarks)
        return " ".join(SENTENCES[part].format_map(self._asdict()) for part in parts if part)

    def remarking(self, remark: Remark) -> "Reason":
        return self._replace(remarks=(*self.remarks, remark))

    def without(self, remark: Remark) -> "Reason":
        return self._replace(remarks=tuple(each for each in self.remarks if each != remark))


@lru_cache(maxsize=10_000)
def details_of(reason: Reason) -> str | None:
    """All but its code, as the JSON that is stored."""
    details = {name: value for name, value in reason._asdict().items() if value not in (None, ())}
    del details["code"]
    return orjson.dumps(details, option=orjson.OPT_SORT_KEYS).decode() if details else None


@lru_cache(maxsize=10_000)
def stored_reason(code: ReasonCode, details: str | None) -> Reason:
    fields = orjson.loads(details or "{}")
    remarks = tuple(fields.pop("remarks", ()))
    return Reason(code, remarks=remarks, **fields)
