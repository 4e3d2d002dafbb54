"""Maintenance that falls behind what the design assumed: slow repairs, old or degrading equipment, and late tests."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.coverage.periods import iso
from followup.plant.results.flags import Finding
from followup.plant.wording import counted, listed, plain


def mttr_above_design(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        if mean_hours := state.slow_repair_hours.get(name):
            ids, design_hours = sorted(evidence.repair_hours), evidence.group.mttr_hours
            yield Finding(
                kind="mttr_above_design",
                subject_type="group",
                subject=name,
                severity="medium",
                message=f"{len(ids)} dangerous failures of {name} took {plain(mean_hours)} hours on average to repair, "
                f"against a design MTTR of {design_hours:g}. Speed up repairs, or correct the design value.",
                evidence={"mttr_design_hours": design_hours, "mttr_observed_hours": mean_hours, "failure_ids": ids},
                level=mean_hours,
            )


def past_useful_life(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        years = evidence.group.useful_life_years
        if old := evidence.past_useful_life:
            yield Finding(
                kind="past_useful_life",
                subject_type="group",
                subject=name,
                severity="low",
                message=f"{counted(len(old), 'tag')} of {name} ({listed(old)}) passed the useful life of {years:g} "
                "years, beyond which a constant rate cannot be assumed. Overhaul or replace.",
                evidence={"tags": old},
                records=old,
            )


def degrading(state: PlantState) -> Iterator[Finding]:
    for tag, trend in state.measurements.degrading.items():
        unit = f" {trend.tests[0].unit or ''}".rstrip()
        values = ", ".join(f"{test.value:g}" for test in trend.tests[-4:])
        outlook = f"heading past the limit of {trend.limit:g}{unit} by about {iso(trend.last_day_within + 1)}"
        if not trend.per_day:
            outlook = f"already past the limit of {trend.limit:g}{unit} that an earlier test stated"
        yield Finding(
            kind="degrading",
            subject_type="tag",
            subject=tag,
            severity="medium",
            message=f"The last tests of {tag} measured {values}{unit}. That is {outlook}, before its next test on "
            f"{iso(trend.next_test)}. Service it, or test it sooner.",
            evidence={
                "values": {test.at[:10]: test.value for test in trend.tests},
                "limit": trend.limit,
                "unit": trend.tests[0].unit,
                "rise_per_year": trend.per_day * 365,
                "test_records": [test.record_id for test in trend.tests],
            },
            records=[trend.tests[-1].at[:10]],
        )


def test_overdue(state: PlantState) -> Iterator[Finding]:
    for name, overdue in state.tests.overdue.items():
        if overdue:
            tags = sorted(entry.tag.tag for entry in overdue)
            kinds = " or a ".join(sorted({entry.kind for entry in overdue}))
            yield Finding(
                kind="test_overdue",
                subject_type="group",
                subject=name,
                severity="medium",
                message=f"By {iso(state.tests.covered[name].last)}, {counted(len(tags), 'tag')} of {name} "
                f"({listed(tags)}) had gone more than {state.policy.watch.overdue_factor:.0%} of the interval without "
                f"a {kinds} test. Do the tests, or upload their records.",
                evidence={
                    "tags": tags,
                    "last_tests": {entry.tag.tag: entry.last_test for entry in overdue},
                    "partial_tests_only": sorted(entry.tag.tag for entry in overdue if entry.kind == "partial"),
                },
                records=tags,
            )
