"""A SIF, or a whole site, under other assumptions than a run's. Nothing is stored."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from followup.assessment.evidence.sif_models import GroupRate, SifModels
from followup.assessment.evidence.verdicts import Verdict, values_at_rates
from followup.errors import Refused
from followup.intake.values.quantities import HIGHEST_RATE
from followup.plant.names import key
from followup.plant.policy import parse_voting
from followup.plant.registers.design import SifDesign
from followup.plant.registers.documents import MemberDocument
from followup.plant.results.sifs import Burdens, SifInFull, SifStatus, StatusReason
from followup.reliability import achieved_sil, evaluate_many, notes
from followup.reliability.model import Method
from followup.reliability.structure import MAX_CHANNELS
from followup.reliability.units import Measure, meets_target
from followup.services.context import Service, in_bulk
from followup.services.listing import Listing
from followup.services.results.run_models import RateBasis, RunModels
from followup.services.results.runs import about, reading_run

Months = Annotated[float, Field(ge=0.001, le=600)]
Value = TypeVar("Value")


class Scenario(BaseModel):
    """`intervals` are in months, by group or by tag; `rates` and `betas` are by group, and `votings` by subsystem."""

    model_config = ConfigDict(extra="forbid")

    sif: str | None = None
    basis: RateBasis = "operational"
    test_interval_months: Months | None = None
    intervals: dict[str, Months] = {}
    rates: dict[str, Annotated[float, Field(ge=0, le=HIGHEST_RATE)]] = {}
    betas: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    votings: dict[str, str] = {}
    method: Method | None = None


class Outcome(BaseModel):
    """`meets_target` only compares `after` with the target. `status` is the verdict, as a run would give it."""

    sif: str
    measure: Measure
    target: float
    before: float
    after: float
    achieved_sil: int
    meets_target: bool
    subsystems: dict[str, float]
    notes: list[str]
    status: SifStatus
    status_reasons: list[StatusReason]


def what_if(service: Service, site_name: str, scenario: Scenario, run_id: int | None = None) -> Listing[Outcome]:
    """`before` is the run's operational value, and `after` the scenario's."""
    with in_bulk():
        with reading_run(service, site_name, run_id) as (tx, site, run):
            models = RunModels(service, tx, run, scenario.sif)
        subsystems = {subsystem["name"] for design in models.designs for subsystem in design.subsystems}
        votings = _named(scenario.votings, subsystems, "subsystem")
        rates, betas = (_named(given, models.groups, "group") for given in (scenario.rates, scenario.betas))

        def on_the_basis(basis: RateBasis) -> SifModels:
            return models.with_rates(_given_rates(models, basis, scenario.basis, rates, betas))

        on_todays_intervals = on_the_basis("operational").values(models.designs) if rates or betas else None
        _set_intervals(models, scenario)
        designs = [_varied(design, votings, scenario.method, models) for design in models.designs]
        varied = on_the_basis(scenario.basis)
        sifs = [varied.model(design) for design in designs]
        values_70 = on_the_basis("operational_70" if scenario.basis == "operational" else scenario.basis).values(
            designs
        )
        elsewhere = {tag: rate for s in models.results if s.burdens for tag, rate in s.burdens.rates_elsewhere.items()}
        as_elsewhere, outcomes = values_at_rates(varied, elsewhere, designs, {}), []
        at_the_new_rates = on_todays_intervals or [stored.value_operational for stored in models.results]
        for design, stored, sif, result, value_70, today in zip(
            designs, models.results, sifs, evaluate_many(sifs), values_70, at_the_new_rates, strict=True
        ):
            verdict = _verdict(stored, result.value, value_70, today, as_elsewhere.get(design.sif))
            parts = zip(design.structure.subsystems, result.subsystems, strict=True)
            outcome = Outcome(
                sif=design.sif,
                measure=design.measure,
                target=design.target,
                before=stored.value_operational,
                after=result.value,
                achieved_sil=achieved_sil(result.value, design.measure),
                meets_target=meets_target(result.value, design.target),
                subsystems={vote.name: part.value for vote, part in parts},
                notes=notes(sif, result),
                status=verdict.status,
                status_reasons=verdict.reasons,
            )
            outcomes.append(outcome)
        return Listing.of(Outcome, outcomes, about=about(run, site))


def _given_rates(
    models: RunModels, basis: RateBasis, given_on: RateBasis, rates: Mapping[str, float], betas: Mapping[str, float]
) -> dict[str, GroupRate]:
    """A given rate is as uncertain as the run's, so its 70% rate lies above it in the same proportion."""
    usual, replaced = models.rates(basis), models.rates(given_on)
    given = {name: rate * max(usual[name].lambda_du / replaced[name].lambda_du, 1) for name, rate in rates.items()}
    return {name: GroupRate(given.get(name, r.lambda_du), betas.get(name, r.beta)) for name, r in usual.items()}


def _verdict(stored: SifInFull, value: float, value_70: float, today: float, as_elsewhere: float | None) -> Verdict:
    """What has happened stays as it is. What bypasses add is taken to grow with the value.

    `today` is the value at the given rates and today's intervals. The value as really tested moves with that.
    """
    reasons = stored.status_reasons
    burdens = stored.burdens or Burdens(  # of a run that kept only the reasons
        repairs=stored.target * ("repair_time" in reasons), bypasses=stored.target * ("bypasses" in reasons)
    )
    return Verdict(
        target=stored.target,
        value=value,
        value_70=value_70,
        as_tested=stored.value_as_tested and stored.value_as_tested * today / (stored.value_operational or 1),
        added_by_repairs=burdens.repairs,
        added_by_bypasses=burdens.bypasses * max(value / (stored.value_operational or 1), 1),
        is_impaired="impaired" in reasons,
        failed_a_demand="failed_demand" in reasons,
        is_demanded_too_often="demand_rate" in reasons,
        lost_a_part="part_removed" in reasons,
        at_other_sites_rates=as_elsewhere,
    )


def _named(given: Mapping[str, Value], names: Collection[str], noun: str) -> dict[str, Value]:
    """The given values under the names as the register spells them. A name that is not among `names` is refused."""
    by_key = {key(name): value for name, value in given.items()}
    respelt = {name: by_key[key(name)] for name in names if key(name) in by_key} if given else {}
    if absent := [name for name in given if key(name) not in set(map(key, respelt))]:
        raise Refused(f"No {noun} '{absent[0]}' stands in what is being computed. Check the spelling.")
    return respelt


def _set_intervals(models: RunModels, scenario: Scenario) -> None:
    months = _named(scenario.intervals, [*models.groups, *models.tags], "group or tag")
    for name, tag in models.tags.items():
        usual = scenario.test_interval_months or (
            tag.design_months if scenario.basis == "design" else tag.current_months
        )
        models.tags[name] = tag._replace(current_months=months.get(name, months.get(tag.group, usual)))


def _varied(design: SifDesign, votings: Mapping[str, str], method: Method | None, models: RunModels) -> SifDesign:
    """A vote with fewer channels loses its last ones, and one with more gets copies of its last."""
    if not method and not any(subsystem["name"] in votings for subsystem in design.subsystems):
        return design
    subsystems = {subsystem["name"]: subsystem for subsystem in design.subsystems}
    nested = set(subsystems) - {vote.name for vote in design.structure.subsystems}

    def copied(member: MemberDocument, suffix: str) -> MemberDocument:
        if "tag" in member:
            models.tags[member["tag"] + suffix] = models.tags[member["tag"]]
            return member | {"tag": member["tag"] + suffix}
        original, name = subsystems[member["subsystem"]], member["subsystem"] + suffix
        subsystems[name] = original | {
            "name": name,
            "channels": [[copied(m, suffix) for m in c] for c in original["channels"]],
        }
        return {"subsystem": name}

    def reached(name: str) -> list[str]:
        inner = dict.fromkeys(
            m["subsystem"] for channel in subsystems[name]["channels"] for m in channel if "subsystem" in m
        )
        return [name, *(deeper for each in inner for deeper in reached(each))]

    try:
        for name in [name for name in subsystems if name in votings]:
            required, count = parse_voting(votings[name])
            channels = subsystems[name]["channels"][:count]
            added = range(len(channels), min(count, MAX_CHANNELS + 1))
            channels += [[copied(member, f" ({name} {n + 1})") for member in channels[-1]] for n in added]
            subsystems[name] = subsystems[name] | {"voting": f"{required}oo{count}", "channels": channels}
        kept = dict.fromkeys(
            name for top in design.subsystems if top["name"] not in nested for name in reached(top["name"])
        )
        return replace(design, subsystems=[subsystems[name] for name in kept], method=method or design.method)
    except ValueError as error:
        raise Refused(f"{design.sif}: {error}.") from None
