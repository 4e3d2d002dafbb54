"""An hour earns credit only once a test has closed it. Each expected value is worked out independently, in days."""

import pytest

from followup.plant.coverage.periods import day_of
from tests.assessment.plants import Plant

YEAR = 365


def since(first, last="2023-12-31"):
    return day_of(last) - day_of(first) + 1


def one_tag(first="2021-07-01", **design):
    """Two and a half stated years."""
    return Plant([(first, "2023-12-31")]).group(tags=1, **design)


def changed(previous, months, on, **more):
    change = {"previous_months": previous, "months": months, "made_on": on, "evidence_until": on, "decision": 1}
    return one_tag("2020-07-01").tags("V0", interval_changes=[change], **more)


CASES = {
    "whole intervals": (one_tag, 2 * YEAR),
    "times the coverage": (lambda: one_tag(proof_test_coverage=0.5), YEAR),
    "less than one interval": (lambda: one_tag().tags("V0", in_service_from="2023-06-01"), 0),
    "the longer interval in force": (lambda: one_tag().tags("V0", current_test_interval_months=18), 1.5 * YEAR),
    "the design's if that is longer": (lambda: one_tag().tags("V0", current_test_interval_months=3), 2 * YEAR),
    "never tested": (lambda: one_tag().cover("tests"), 0),
    "only partly tested": (lambda: one_tag().cover("tests").test_all("2023-01-01", variant="partial"), 0),
    "up to the last test": (lambda: one_tag().cover("tests").test_all("2022-03-01"), since("2021-07-01", "2022-03-01")),
    "and whole intervals after the test records end": (
        lambda: one_tag().cover("tests", last="2022-06-30").test_all("2022-03-01"),
        since("2021-07-01", "2022-03-01") + YEAR,
    ),
    "a test after the as-of date": (lambda: one_tag().cover("tests").test_all("2024-03-01"), 0),
    "an extension takes none away": (lambda: changed(12, 24, "2023-12-31"), 3 * YEAR),
    "and counts on from the last assumed test": (lambda: changed(12, 24, "2022-01-01"), YEAR + 2 * YEAR),
    "a shortening closes none": (lambda: changed(24, 12, "2023-12-31"), 2 * YEAR),
}


@pytest.mark.parametrize("case", CASES)
def test_credit(case):
    plant, days = CASES[case]
    assert plant().result().credited_hours == pytest.approx(days * 24)


def test_the_timeline_places_the_credit_and_the_doubts():
    plant = Plant([("2020-01-01", "2021-06-30")]).group(tags=2).cover("failures", "2021-07-10", rows=500)
    (basis,) = plant.assess().group_bases
    assert [
        (s.first, s.last, s.exposure_hours / 48, s.doubted_hours / 48, s.credited_hours / 48) for s in basis.timeline
    ] == [
        ("2020-01-01", "2020-12-30", 365, 0, 365),
        ("2020-12-31", "2021-06-30", 182, 0, 0),
        ("2021-07-10", "2023-12-31", 905, 905, 0),
    ]


@pytest.mark.parametrize(("failed", "days"), [(False, since("2021-07-01")), (True, since("2021-07-01", "2023-02-15"))])
def test_a_campaign_after_the_failure_records_end_brings_no_credit_without_its_failures(failed, days):
    plant = Plant([("2021-07-01", "2023-12-31")], as_of="2024-02-29").group(tags=2).cover("tests", last="2024-02-29")
    plant.test_all("2023-02-15").test_all("2024-02-15")
    assert (plant.fail("V0", "2024-02-15", "review") if failed else plant).result().credited_hours == 2 * days * 24
