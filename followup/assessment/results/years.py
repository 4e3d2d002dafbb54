"""A group's evidence year by year, with all that is needed to tell its rates at each year's end."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date

import numpy as np

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.recent_rise import RecentWindows
from followup.plant.coverage.periods import day_of, iso
from followup.plant.results.groups import Count, Year
from followup.plant.snapshot import ObservedFailure


def years(evidence: GroupEvidence, windows: RecentWindows) -> list[Year]:
    if not evidence.covered:
        return []
    exposure, covered = evidence.exposure, evidence.covered
    numbers = range(date.fromordinal(covered.first).year, date.fromordinal(covered.last).year + 1)
    ends = [min(date(year, 12, 31).toordinal(), covered.last) for year in numbers]

    def totals(records: Sequence[ObservedFailure], *, doubted_only: bool = False) -> list[int]:
        days = sorted(day_of(r.detected_at) for r in records if not doubted_only or r.id in evidence.doubted_ids)
        return [bisect_right(days, end) for end in ends]

    hours = np.diff(exposure.hours_until(ends), prepend=0).tolist()
    credited = (exposure.credited_until(ends) * evidence.group.proof_test_coverage).tolist()
    credited[-1] = evidence.credited_hours  # a test after the last covered day closes earlier hours too
    doubted = exposure.doubted_until(ends).tolist()
    du, awaiting, ccf = (
        np.diff(totals(evidence.du), prepend=0).tolist(),
        totals(evidence.awaiting),
        totals(evidence.ccf),
    )
    doubted_du, doubted_awaiting = (totals(each, doubted_only=True) for each in (evidence.du, evidence.awaiting))
    rises = [windows.rise(end) for end in ends]

    def tested_by(n: int) -> Count:
        if evidence.tested:
            return evidence.count_of(evidence.tested.until(ends[n]))
        return Count(
            hours=max(sum(hours[: n + 1]) - doubted[n], 0.0) * evidence.group.proof_test_coverage,
            du_failures=sum(du[: n + 1]) - doubted_du[n],
            awaiting_review=awaiting[n] - doubted_awaiting[n],
        )

    return [
        Year(
            year=year,
            until=iso(ends[n]),
            exposure_hours=hours[n],
            du_failures=du[n],
            lambda_ml=du[n] / hours[n] if hours[n] else None,
            total_credited_hours=credited[n],
            total_awaiting_review=awaiting[n],
            total_ccf_failures=ccf[n],
            total_doubted_hours=doubted[n],
            total_doubted_du_failures=doubted_du[n],
            total_doubted_awaiting_review=doubted_awaiting[n],
            lambda_recent=rises[n].operational or None,
            lambda_recent_70=rises[n].operational_70 or None,
            total_tested=tested_by(n),
        )
        for n, year in enumerate(numbers)
    ]
