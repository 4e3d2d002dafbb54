"""The thresholds and tables of the method, read from `config/` and the user's own changes to them."""

import hashlib
import re
import tomllib
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from followup.bundled import bundled
from followup.errors import Refused
from followup.plant.names import loose_key
from followup.plant.texts.like_texts import Likeness
from followup.plant.texts.phrases import Context, PhraseBook
from followup.reliability.model import CcfFactors
from followup.reliability.units import HOURS_PER_YEAR

Probability = Annotated[float, Field(gt=0, lt=1)]
VotingText = Annotated[str, Field(pattern=r"^[1-9]\d*oo[1-9]\d*$")]
Model = TypeVar("Model", bound=BaseModel)
Unchecked = dict[str, object]  # a TOML or JSON table that no model has validated yet


class Section(BaseModel):
    """A table of a settings file. An unknown key is refused, since it is probably a misspelt one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class EvidencePolicy(Section):
    window_years: float = Field(ge=0, le=200)
    provisional_gap_days: PositiveInt
    stale_after_days: PositiveInt


class DoubtPolicy(Section):
    chance: Probability
    stretch_records: PositiveInt
    part_records: PositiveInt
    stretch_days: PositiveInt
    campaign_days: PositiveInt
    gap_factor: float = Field(ge=1)
    areas_chance: Probability
    group_expected_failures: PositiveFloat
    row_limits: list[PositiveInt]
    fewer_records: Probability
    quiet_period_chance: Probability
    hole_days: PositiveInt


class QuestionPolicy(Section):
    expected_failures: PositiveFloat
    one_value_records: PositiveInt
    recurring_chance: Probability


class RatePolicy(Section):
    conservative_factor: float = Field(gt=1)
    confidence: Probability
    high_confidence: Probability
    significance: Probability
    together_chance: Probability
    conflict_failures: PositiveInt
    beta_prior_failures: PositiveFloat
    recent_intervals: list[PositiveInt]
    recent_least_months: PositiveFloat
    recent_failures: PositiveInt
    recent_chance: Probability
    unrounded_days: NonNegativeFloat


class WatchPolicy(Section):
    ccf_window_days: PositiveInt
    match_window_days: PositiveInt
    trend_failures: PositiveInt
    trend_statistic: PositiveFloat
    repeat_failures: PositiveInt
    mttr_repairs: PositiveInt
    overdue_factor: float = Field(ge=1)
    low_demand_per_year: PositiveFloat
    optimistic_share: NonNegativeFloat
    worse_factor: float = Field(ge=1)
    tags_per_flag: PositiveInt
    unmatched_records: PositiveInt
    clearly_gone_factor: float = Field(ge=1)
    acknowledge_days: PositiveInt
    acknowledge_critical_days: PositiveInt
    usual_rate_per_year: dict[str, PositiveFloat]

    def usual_rate(self, equipment_class: str) -> float:
        """Per hour."""
        return self.usual_rate_per_year.get(equipment_class, 0) / HOURS_PER_YEAR

    def days_acknowledged(self, severity: str) -> int:
        return self.acknowledge_critical_days if severity == "critical" else self.acknowledge_days


class OtherSitesPolicy(Section):
    factor: float = Field(ge=1)
    chance: Probability
    rejection_factor: float = Field(gt=1)
    placeholders: list[str]


class IntervalPolicy(Section):
    ladder_months: list[PositiveFloat] = Field(min_length=1)
    shorten_failures: PositiveInt
    step_factor: float = Field(gt=1)
    history_intervals: NonNegativeFloat
    overdue_share: NonNegativeFloat


class MarginPolicy(Section):
    rate_factor: float = Field(ge=1)
    target_share: float = Field(gt=0, le=1)
    interval_factor: float = Field(ge=1)
    assumed_partial_coverage: Probability
    solver_seconds: NonNegativeFloat


class DuePolicy(Section):
    soon_days: PositiveInt
    longest_stretch: float = Field(ge=1)
    on_time_factor: float = Field(ge=1)
    trend_values: tuple[Annotated[int, Field(ge=2)], Annotated[int, Field(ge=2)]]


class DesignPolicy(Section):
    linear_limit: PositiveFloat
    pds_factors: str
    binomial_p: float = Field(gt=0, le=1)
    binomial_lethal_share: float = Field(ge=0, le=1)
    reported_factor: float = Field(gt=1)
    beta_by_score: list[tuple[float, Probability]] = Field(min_length=1)
    fault_tolerance_low_demand: tuple[int, int, int, int]
    fault_tolerance_high_demand: tuple[int, int, int, int]
    group_defaults: dict[str, float]


class Modes(Section):
    dangerous: list[str]
    safe: list[str]
    part: Literal["sensors", "logic solver", "final elements"] | None = None  # of a SIF


class ClassificationPolicy(Section):
    always_dangerous: list[str]
    minor: list[str]
    hidden_from_diagnostics: list[str]
    classes: dict[str, Modes]

    @cached_property
    def ever_dangerous(self) -> frozenset[str]:
        """The modes that are dangerous for some class."""
        return frozenset(self.always_dangerous).union(*(modes.dangerous for modes in self.classes.values()))


class TypeRule(Section):
    equipment_class: str
    words: list[str]
    letters: list[str]


class AssumedPolicy(Section):
    logic_solver_rate: PositiveFloat
    beta: Probability
    test_interval_months: PositiveFloat
    unknown_class: str
    types: list[TypeRule]
    safety_systems: list[str]


class PhrasePolicy(Section):
    denials: list[str]
    tasks: list[str]
    no_news: list[str]
    limit_words: list[str]
    kinds_of_work: list[str]
    noes: list[str]
    yeses: list[str]
    negations: list[str]
    units: list[str]
    measures: list[str]
    modes: dict[str, dict[str, list[str]]]  # by mode and language
    outcomes: dict[Literal["not_done", "partial"], dict[str, list[str]]]

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness(self.book, negations=self.negations, units=self.units, measures=self.measures)

    @cached_property
    def book(self) -> PhraseBook:
        return PhraseBook(self.modes, Context(self.denials, self.tasks, self.no_news, self.noes, self.limit_words))

    @cached_property
    def outcome_book(self) -> PhraseBook:
        """Its modes are the outcomes."""
        by_outcome = {str(outcome): lists for outcome, lists in self.outcomes.items()}
        return PhraseBook(by_outcome, Context(self.denials, self.tasks, (), self.noes))


class Policy(Section):
    """Every threshold and table of the method. The files in `config/` explain each key."""

    require_answers: bool
    require_second_approval: bool
    evidence: EvidencePolicy
    doubts: DoubtPolicy
    questions: QuestionPolicy
    rates: RatePolicy
    watch: WatchPolicy
    other_sites: OtherSitesPolicy
    intervals: IntervalPolicy
    margin: MarginPolicy
    due: DuePolicy
    design: DesignPolicy
    ccf_factors: dict[str, Annotated[dict[VotingText, PositiveFloat], Field(min_length=1)]]
    classification: ClassificationPolicy
    assumed: AssumedPolicy
    codes: dict[str, dict[str, list[str]]]
    detection_numberings: dict[str, list[str]]
    phrases: PhrasePolicy

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if self.design.pds_factors not in self.ccf_names:
            raise ValueError(f"design.pds_factors must be one of {', '.join(self.ccf_names)}")
        rules = self.classification
        listed = [mode for modes in rules.classes.values() for mode in modes.dangerous + modes.safe]
        used = {*listed, *rules.always_dangerous, *rules.minor, *rules.hidden_from_diagnostics, *self.phrases.modes}
        if unknown := used - set(self.codes["failure_mode"]):
            raise ValueError(f"add {', '.join(sorted(unknown))} to [codes.failure_mode], or correct the spelling")
        self.phrases.book.check()
        self.phrases.outcome_book.check()
        return self

    @property
    def ccf_names(self) -> list[str]:
        return list(dict.fromkeys([*self.ccf_factors, "binomial"]))

    @cached_property
    def ccf_tables(self) -> dict[str, CcfFactors]:
        return {"binomial": CcfFactors.binomial(self.design.binomial_p, self.design.binomial_lethal_share)} | {
            name: CcfFactors(name, {parse_voting(voting): factor for voting, factor in table.items()})
            for name, table in self.ccf_factors.items()
        }

    @cached_property
    def spellings(self) -> dict[str, dict[str, str]]:
        """For each coded column, the code behind each `loose_key` that is understood."""
        return {
            column: {loose_key(name): code for code, names in codes.items() for name in [*names, code]}
            for column, codes in self.codes.items()
        }

    @cached_property
    def hearing_digest(self) -> str:
        """Of all that decides which cells of a row are kept as telling."""
        return hashlib.sha256(self.model_dump_json(include={"phrases", "codes", "classification"}).encode()).hexdigest()

    def code_of(self, column: str, text: str) -> str | None:
        """The code that a text stands for: the code, its name, or both together as in `FTC - Fail to close`."""
        known = self.spellings[column]
        if code := known.get(loose_key(text)):
            return code
        for parts in (re.split(r"\s[-–]\s|[:(]", text, maxsplit=1), text.split(maxsplit=1)):
            codes = {known.get(loose_key(part)) for part in parts}
            if len(parts) == 2 and len(codes) == 1 and (code := codes.pop()):
                return code
        return None


class Voting(NamedTuple):
    """MooN: the subsystem works while `required` of its `channels` do."""

    required: int
    channels: int


@lru_cache(maxsize=256)
def parse_voting(text: str) -> Voting:
    match = re.fullmatch(r"(\d{1,4}) ?(?:oo|out of|of|/|v) ?(\d{1,4})", text.strip().lower())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ValueError("expected a vote such as 1oo2 or 2oo3")
    return Voting(required=int(match[1]), channels=int(match[2]))


def read_toml(path: Path) -> Unchecked:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise Refused(f"Cannot read {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise Refused(f"{path} is not TOML in UTF-8: {error}.") from None


def validated(model: type[Model], content: object, source: str) -> Model:
    """The content as a model, or a refusal that names `source` and each fault."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = [": ".join(filter(None, [".".join(map(str, e["loc"])), e["msg"]])) for e in error.errors()]
        raise Refused(f"{source}: {'; '.join(faults).replace('Value error, ', '')}.") from None


def merged(base: Unchecked, changes: Unchecked) -> Unchecked:
    """`base` with `changes` laid over it, table by table."""
    result = base | changes
    for name, changed in changes.items():
        if isinstance(changed, dict) and isinstance(table := base.get(name), dict):
            result[name] = merged(table, changed)
    return result


@lru_cache
def _defaults() -> Unchecked:
    tables = [
        read_toml(bundled("config") / f"{name}.toml") for name in ("policy", "classification", "codes", "phrases")
    ]
    return {section: values for table in tables for section, values in table.items()}


def load_policy(changes: Path | None = None) -> Policy:
    """The default policy, with the keys of the TOML file `changes` laid over it."""
    return validated(Policy, merged(_defaults(), read_toml(changes) if changes else {}), str(changes or "The policy"))
