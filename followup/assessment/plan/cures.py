"""What dominates a SIF that does not hold, and what would cure it between two turnarounds."""

from collections.abc import Iterator, Mapping, Sequence

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag, SifModels
from followup.plant.registers.design import SifDesign
from followup.plant.wording import counted, listed, percent
from followup.reliability import Sif, evaluate_many
from followup.reliability.shares import causes_by_subsystem
from followup.reliability.units import HOURS_PER_MONTH

_CAUSES = ("independent failure", "common cause", "repair time", "what no proof test covers")  # as in `Shares`
_MOST_STOPS = 5
_NO_CURE = "None by partial tests or extra stops. Unless the other tags can be tested more often, change the design."


def dominant_causes(models: SifModels, sifs: Sequence[SifDesign], months: MonthsByTag) -> dict[str, str]:
    """By SIF, the largest part of its value."""
    dominant = {}
    for sif, parts in zip(sifs, causes_by_subsystem([models.model(sif, months) for sif in sifs]), strict=True):
        subsystem, cause = divmod(int(parts.argmax()), len(_CAUSES))
        dominant[sif.sif] = f"{_CAUSES[cause]} in its {sif.structure.subsystems[subsystem].name}"
    return dominant


def cures(
    state: PlantState, models: SifModels, sifs: Sequence[SifDesign], months: MonthsByTag, ceilings: Mapping[str, float]
) -> dict[str, str]:
    """By SIF, in words, the lightest remedy that brings it below its ceiling."""
    remedies = {sif.sif: _remedies(state, models.model(sif, months)) for sif in sifs}
    found = dict.fromkeys(remedies, _NO_CURE)
    while tried := {name: remedy for name, each in remedies.items() if (remedy := next(each, None))}:
        for (name, (words, _)), result in zip(
            tried.items(), evaluate_many(model for _, model in tried.values()), strict=True
        ):
            if result.value < ceilings[name]:
                found[name] = words
                del remedies[name]
    return found


def _remedies(state: PlantState, model: Sif) -> Iterator[tuple[str, Sif]]:
    """Partial tests of the tags that need a shutdown, the rarest first, and then extra stops."""
    devices = dict(zip(model.structure.tags, model.devices, strict=True))
    stopped = {tag: device for tag, device in devices.items() if state.snapshot.tags[tag].needs_shutdown}
    if not stopped:
        return
    months = max(device.test_interval_hours for device in stopped.values()) / HOURS_PER_MONTH
    usual = state.policy.margin.assumed_partial_coverage
    is_assumed = not all(device.partial_test_coverage for device in stopped.values())
    remark = f", at an assumed coverage of {percent(usual)}" if is_assumed else ""
    for step in sorted((step for step in state.policy.intervals.ladder_months if step < months), reverse=True):
        partly_tested = {
            tag: device._replace(
                partial_test_interval_hours=min(
                    step * HOURS_PER_MONTH, device.partial_test_interval_hours or float("inf")
                ),
                partial_test_coverage=device.partial_test_coverage or min(usual, device.proof_test_coverage),
            )
            for tag, device in stopped.items()
        }
        words = f"A partial test of {listed(list(stopped))} every {counted(step, 'month')}{remark}."
        yield words, model._replace(devices=tuple((devices | partly_tested).values()))
    for stops in range(1, _MOST_STOPS + 1):
        hours = months * HOURS_PER_MONTH / (stops + 1)
        oftener = {
            tag: each._replace(test_interval_hours=min(hours, each.test_interval_hours))
            for tag, each in stopped.items()
        }
        when = listed([f"{months * stop / (stops + 1):.3g}" for stop in range(1, stops + 1)], _MOST_STOPS)
        words = f"{'An extra stop in month' if stops == 1 else 'Extra stops in months'} {when}."
        yield words, model._replace(devices=tuple((devices | oftener).values()))
