"""What a guess knows of the site, and what it says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import BaseModel

from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.profiles import JournalRules, Profile
from followup.intake.columns.samples import Sample
from followup.intake.values.dates import DateOrder
from followup.plant.columns import COLUMNS, Kind
from followup.plant.coverage.periods import LAST_DAY
from followup.plant.matching.matcher import Matcher
from followup.plant.policy import Policy


@dataclass(frozen=True)
class SiteKnowledge:
    """The registers are read only if a guess is needed. `covers` holds the stated period's first and last day."""

    policy: Policy
    tags: Callable[[], Matcher]
    sifs: Callable[[], Matcher]
    covers: tuple[int, int] | None = None
    date_order: DateOrder | None = None
    choices: ColumnChoices = field(default_factory=ColumnChoices)
    events: JournalRules | None = None
    today: int = LAST_DAY


class Choice(NamedTuple):
    """The file's columns for one known column, in the order in which they are read."""

    samples: Sequence[Sample]
    reason: str
    sure: bool = True


class GuessedColumn(BaseModel):
    """`headings` is empty where the file has no likely column."""

    column: str
    headings: list[str]
    samples: list[str]
    reason: str
    sure: bool

    def __str__(self) -> str:
        if not self.headings:
            return f"{self.column}: not found. {self.reason}"
        shown = ", ".join(f"'{sample}'" for sample in self.samples)
        return f"{self.column} <- {', '.join(self.headings)} ({shown}). {'' if self.sure else 'UNSURE. '}{self.reason}"


class MappingGuess(BaseModel):
    """Which of a file's columns seem to be which."""

    kind: Kind
    columns: list[GuessedColumn]
    headed: list[str] = []  # the known columns whose headings the file has, be they believed or not
    journal: JournalRules | None = None
    extends: Profile | None = None  # a known system's profile, where the guess only adds to it

    @property
    def unsure(self) -> list[str]:
        return [each.column for each in self.columns if not each.sure]

    def profile(self, name: str) -> Profile:
        """It reads only the columns that are sure, and recognises later files by their headings."""
        mapped = {each.column: each.headings for each in self.columns if each.sure}
        measures = [column.name for column in COLUMNS[self.kind] if column.content == "measure"]
        recognise = [[heading] for heading in dict.fromkeys(h for headings in mapped.values() for h in headings)]
        if known := self.extends:
            added = {"recognise": [*known.recognise, *recognise], "columns": known.columns | mapped}
            return known.model_copy(update={"name": name, **added})
        return Profile(
            name=name,
            description="Guessed from the content of a file",
            kind=self.kind,
            recognise=recognise,
            columns={name: [] for name in self.headed if name not in measures} | mapped,
            guessed=list(mapped),
            journal=self.journal,
            type_from_tag=self.kind == "equipment" and "type" not in mapped,
        )

    def in_words(self) -> str:
        what = "is an instrument index" if self.kind == "equipment" else f"lists {self.kind}"
        what = what if self.journal is None else "is a journal with bypasses"
        lines = [f"Going by its content, it {what}:", *(f"  {each}" for each in self.columns)]
        if self.unsure:
            cure = f"The guess is unsure of {' and '.join(self.unsure)}: choose on the Upload page, or in a profile."
        else:
            cure = "Accept these columns, for now and later (command line: --accept-mapping; accept_mapping over HTTP)."
        return "\n".join([*lines, f"Nothing was stored. {cure}"])
