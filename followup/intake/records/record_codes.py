"""The codes of a record, as the profile and the policy understand them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from followup.intake.columns.profiles import Profile
from followup.intake.values.cells import NO_TEXT
from followup.plant.columns import Column
from followup.plant.names import key, loose_key
from followup.plant.policy import Policy
from followup.plant.records.uploaded import NOT_DONE, qualified_code


class CodeReader:
    """Reads one coded column. With `must_be_known`, a text that is not understood raises ValueError."""

    def __init__(self, column: Column, profile: Profile, policy: Policy, *, must_be_known: bool) -> None:
        self.column, self.profile, self.policy, self.must_be_known = column, profile, policy, must_be_known
        self.translations = {loose_key(text): code for text, code in profile.codes.get(column.name, {}).items()}
        self.understood_result = lru_cache(20_000)(self._understood_result)

    def read(self, text: str) -> str:
        if not text or (text.lower() in NO_TEXT and loose_key(text) not in self.translations):
            return ""
        if code := self.understood_result(text) if self.column.codes == "result" else self._understood(text):
            return code
        if self.must_be_known:
            raise ValueError(
                f"expected {' or '.join(self.policy.codes[self.column.codes])}, or a profile that translates it"
            )
        return text

    def _understood_result(self, text: str) -> str | None:
        """Words that describe a failure, or that say that the test was not done, are a result too."""
        if code := self._understood(text):
            return code
        if self.policy.phrases.book.mentions(text):
            return "fail"
        return (
            NOT_DONE if any(each.mode == NOT_DONE for each in self.policy.phrases.outcome_book.mentions(text)) else None
        )

    def read_qualified(self, code: str, code_text: str, groups: Sequence[str]) -> str:
        """For a code that has been `read`, and that may mean something only with its text and its code groups."""
        is_known = code in self.policy.codes[self.column.codes]
        if not (code or code_text) or (is_known and not self._is_belied(code, code_text, groups)):
            return code
        whole = qualified_code(code, code_text, groups)
        return self.translations.get(loose_key(whole)) or self._understood(code_text) or whole

    def _is_belied(self, code: str, code_text: str, groups: Sequence[str]) -> bool:
        """Whether a company's own code only looks like a harmless standard one, going by its text."""
        rules = self.policy.classification
        harmless = {*rules.minor, *(mode for modes in rules.classes.values() for mode in modes.safe)}
        if code not in harmless or not code_text or code in self.translations.values():
            return False
        told = {self._understood(code_text), *(each.mode for each in self.policy.phrases.book.mentions(code_text))}
        return code not in told and (told != {None} or bool(groups and code in rules.minor))

    def _understood(self, text: str) -> str | None:
        return (
            self.translations.get(loose_key(text))
            or self._by_rule(text)
            or self.policy.code_of(self.column.codes, text)
        )

    def _by_rule(self, text: str) -> str | None:
        if self.column.name == "status":
            return next(
                (status for status in ("cancelled", "open", "closed") if has_word(self.profile, status, text)), None
            )
        numbering = self.profile.detection_numbering
        if self.column.name == "detection_method" and numbering and re.fullmatch("[0-9]{1,4}", text):
            return dict(enumerate(self.policy.detection_numberings[numbering], 1)).get(int(text))
        return None


def has_word(profile: Profile, meaning: str, status: str) -> bool:
    """Whether a status of several words has one that the profile lists for this meaning."""
    words = next((words for listed_for, words in profile.status_words.items() if listed_for == meaning), ())
    return not set(map(key, words)).isdisjoint(key(status).split())
