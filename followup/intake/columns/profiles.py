"""Export profiles: how one maintenance system names its columns and codes."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictBool

from followup.bundled import bundled
from followup.errors import Refused
from followup.intake.values.dates import DateOrder
from followup.plant.columns import COLUMNS, Kind
from followup.plant.policy import Policy, Section, read_toml, validated

Names = Annotated[
    list[str],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value, json_schema_input_type=str | list[str]),
]


# These models are described in comments, because pydantic would publish a docstring in the OpenAPI schema.


# How to get tags out of a cell: what separates several tags, and what to trim from each.
class TagRules(Section):
    split: Names = []
    strip_prefixes: Names = []
    strip_suffixes: Names = []


# Which rows of an export to leave out, judged by their value in one column.
class Filter(Section):
    column: Names
    keep_containing: Names = []
    keep: Names = []
    drop: Names = []
    unless_filled: str | None = None
    optional: StrictBool = False


# Picks the rows whose value in one column is one of `values`, or holds one of `containing` as whole words.
class Condition(Section):
    column: Names
    values: Names = []
    containing: Names = []


# Which orders of an export of failures are proof tests. Of each list of conditions, one must hold.
class ProofTestRules(Section):
    orders: list[Condition] = Field(min_length=1)
    failed: list[Condition] = Field(min_length=1)
    partial: list[Condition] = []
    confirmed: list[Condition] = []
    finished: Names = []

    @property
    def headings(self) -> list[str]:
        conditions = [*self.orders, *self.failed, *self.partial, *self.confirmed]
        return [*self.finished, *(heading for condition in conditions for heading in condition.column)]


# Which events of a control system's journal are bypasses, and which are trips. Each is a text that their rows have.
class JournalRules(Section):
    bypasses: Names = []
    trips: Names = []

    @classmethod
    def of(cls, bypasses: Iterable[str] | None, trips: Iterable[str] | None) -> "JournalRules | None":
        """None where nothing is said."""
        said = [[text.strip() for text in texts or () if text.strip()] for texts in (bypasses, trips)]
        return cls(bypasses=said[0], trips=said[1]) if any(said) else None

    def __or__(self, more: "JournalRules") -> "JournalRules":
        bypasses, trips = [*self.bypasses, *more.bypasses], [*self.trips, *more.trips]
        return JournalRules(bypasses=list(dict.fromkeys(bypasses)), trips=list(dict.fromkeys(trips)))


# How to read the exports of one maintenance system. docs/profiles.md describes each key.
class Profile(Section):
    name: str
    description: str = ""
    kind: Kind = "failures"
    recognise: list[Names] = []
    repeats: Literal["last", "most_severe"] = "last"
    date_order: DateOrder | None = None
    encoding: str | None = None
    detection_numbering: str | None = None
    columns: dict[str, Names] = {}
    code_texts: dict[str, Names] = {}
    code_groups: dict[str, Names] = {}
    tags: TagRules = TagRules()
    filters: list[Filter] = []
    codes: dict[str, dict[str, str]] = {}
    status_words: dict[Literal["cancelled", "open", "closed", "work_done"], Names] = {}
    proof_tests: ProofTestRules | None = None
    journal: JournalRules | None = None
    type_from_tag: StrictBool = False
    rejected_if_filled: Names = []
    work_done_if_filled: Names = []
    guessed: Names = []
    set_aside: Names = []

    @property
    def other_headings(self) -> list[str]:
        """Those that it reads besides the headings of its `columns`."""
        lists = [*self.code_texts.values(), *self.code_groups.values(), *(rule.column for rule in self.filters)]
        return [
            heading for headings in (*lists, self.rejected_if_filled, self.work_done_if_filled) for heading in headings
        ]

    def check(self, policy: Policy) -> "Profile":
        """Return the profile, or raise Refused if it names a column, code or numbering that does not exist."""
        columns = {column.name: column for column in COLUMNS[self.kind]}
        named = [*self.columns, *self.codes, *self.code_texts, *self.code_groups, *self.guessed]
        named += [rule.unless_filled for rule in self.filters if rule.unless_filled]
        if unknown := [name for name in named if name not in columns]:
            raise Refused(
                f"Profile {self.name}: {self.kind} has no column '{unknown[0]}'. Use one of {', '.join(columns)}."
            )
        for name, translations in self.codes.items():
            allowed = policy.codes.get(columns[name].codes)
            if allowed and (wrong := [code for code in translations.values() if code not in allowed]):
                raise Refused(f"Profile {self.name}: '{wrong[0]}' is no {name} code. Use one of {', '.join(allowed)}.")
        if self.detection_numbering and self.detection_numbering not in policy.detection_numberings:
            raise Refused(
                f"Profile {self.name}: detection_numbering is one of {', '.join(policy.detection_numberings)}."
            )
        if self.proof_tests and self.kind != "failures":
            raise Refused(f"Profile {self.name}: proof_tests is for an export of maintenance orders, of kind failures.")
        if self.journal is not None and self.kind != "bypasses":
            raise Refused(f"Profile {self.name}: a journal is of kind bypasses, also where it has trips.")
        return self


def read_profile(path: Path) -> Profile:
    """Read a profile from a TOML file. It is named after the file unless it gives a name."""
    return validated(Profile, {"name": path.stem} | read_toml(path), str(path))


@lru_cache
def _built_in() -> list[Profile]:
    return [read_profile(path) for path in sorted((bundled("config") / "profiles").glob("*.toml"))]


def installed_profiles(folder: Path | None) -> list[Profile]:
    """The user's own profiles, then the built-in ones."""
    return [*map(read_profile, sorted(folder.glob("*.toml")) if folder else ()), *_built_in()]
