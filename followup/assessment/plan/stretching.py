"""What becomes of a SIF when tests are done late. A *stretch* is the time between two tests, in intervals."""

from collections.abc import Mapping, Sequence

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.registers.design import SifDesign
from followup.reliability import Sif, evaluate_many
from followup.reliability.units import meets_target

Stretches = Mapping[str, float]  # by tag; one that is absent is tested on time
_PRECISION = 1e-4  # of a stretch: under a day of the longest interval


def values_with(state: PlantState, asked: Sequence[tuple[SifDesign, Stretches]]) -> list[float]:
    """The PFD or PFH of each at 70% confidence, or with its real repair times and bypasses where that is higher."""
    values = []
    results = evaluate_many(_stretched(state.relaxing.model(sif), stretches) for sif, stretches in asked)
    all_on_time = state.results_for_relaxing([sif for sif, _ in asked])
    for (sif, _), result, on_time in zip(asked, results, all_on_time, strict=True):
        verdict = state.verdicts[sif.sif]
        # A subsystem that falls back from a closed form can come out lower, which must not pay for another.
        pairs = zip(on_time.subsystems, result.subsystems, strict=True)
        value = result.value + sum(max(before.value - after.value, 0.0) for before, after in pairs)
        burdened = verdict.value + max(verdict.added_by_repairs, verdict.bypasses.added if verdict.bypasses else 0.0)
        values.append(value * burdened / on_time.value if burdened > on_time.value > 0 else value)
    return values


def _stretched(model: Sif, stretches: Stretches) -> Sif:
    """Moving a test can undo a staggering, so a subsystem with a late test gets no credit for one."""
    late = {tag for tag in model.structure.tags if stretches.get(tag, 1.0) > 1}
    in_step: set[str] = set()
    if any(device.test_offset_hours for device in model.devices):
        in_step = {tag for vote in model.structure.subsystems if late.intersection(vote.tags()) for tag in vote.tags()}
    devices = [
        device._replace(
            test_stretch=stretches[tag] if tag in late else 1.0,
            test_offset_hours=0.0 if tag in in_step else device.test_offset_hours,
        )
        for tag, device in zip(model.structure.tags, model.devices, strict=True)
    ]
    return model._replace(devices=tuple(devices))


def longest_stretches(state: PlantState, sifs: Sequence[SifDesign], at_least: Stretches) -> dict[str, float]:
    """By SIF, the longest stretch that all its tags can take together, found by bisection."""

    def holding(tried: Mapping[str, float], among: Sequence[SifDesign]) -> list[bool]:
        asked = [(s, {tag: max(tried[s.sif], at_least.get(tag, 1.0)) for tag in s.structure.tags}) for s in among]
        return [meets_target(value, sif.target) for sif, value in zip(among, values_with(state, asked), strict=True)]

    longest = {sif.sif: state.policy.due.longest_stretch for sif in sifs}
    limited = [sif for sif, holds in zip(sifs, holding(longest, sifs), strict=True) if not holds]
    longest |= {sif.sif: 1.0 for sif in limited}
    step = state.policy.due.longest_stretch - 1
    while step > _PRECISION:
        step /= 2
        tried = {sif.sif: longest[sif.sif] + step for sif in limited}
        longest |= {s.sif: tried[s.sif] for s, holds in zip(limited, holding(tried, limited), strict=True) if holds}
    return longest
