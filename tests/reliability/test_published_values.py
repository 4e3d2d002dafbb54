import csv

import pytest
from pytest import approx

from followup.plant.policy import load_policy
from followup.reliability import Device, achieved_sil, beta_from_score, evaluate, merit, notes
from tests.reliability.builders import MONTH, TABLES, YEAR, printed, series, value, voted
from tests.shared import shared

VALVE = Device(3e-6, YEAR, beta=0.1)
SELDOM_TESTED, OFTEN_TESTED = Device(2e-6, 48 * MONTH, beta=0.1), Device(6e-7, 3 * MONTH, beta=0.1)


def lundteigen(beta=1):
    return [
        voted("2oo3", Device(1e-6, YEAR, 0.05 * beta)),
        voted("1oo1", Device(1e-7, YEAR)),
        voted("1oo2", Device(3e-6, YEAR, 0.1 * beta)),
    ]


def test_lundteigens_sif_by_each_method():
    assert value(*lundteigen(), method="simplified") == approx(2.227e-3, abs=5e-7)
    assert value(*lundteigen(0), method="simplified") == approx(7.450e-4, abs=5e-8)
    assert value(*lundteigen(), method="pds", ccf_factors=TABLES["pds_2013"]) == approx(2.497e-3, abs=5e-7)
    assert value(*lundteigen()) == approx(2.21939e-3, rel=1e-5)


@pytest.mark.parametrize(  # from a separate implementation of the method
    ("subsystem", "expected"),
    [
        ((1, [VALVE, VALVE]), 1.49569e-3),
        ((1, [VALVE, VALVE._replace(test_offset_hours=6 * MONTH)]), 7.79089e-4),
        ((2, [VALVE._replace(test_offset_hours=m * MONTH) for m in (0, 4, 8)]), 1.69126e-3),
        ((1, [Device(3e-6, YEAR), Device(1e-6, 18 * MONTH)]), 8.99075e-5),
        (voted("1oo2", VALVE._replace(proof_test_coverage=0.9)), 3.07139e-3),
        ((1, [VALVE._replace(partial_test_interval_hours=3 * MONTH, partial_test_coverage=0.6)]), 7.19488e-3),
        (voted("3oo4", Device(1e-6, YEAR)), 1.51144e-4),
        ((1, [[SELDOM_TESTED, OFTEN_TESTED]] * 2), 4.85569e-3),
        ((1, [[SELDOM_TESTED, OFTEN_TESTED], [SELDOM_TESTED, OFTEN_TESTED._replace(lambda_du=6e-6)]]), 5.24397e-3),
    ],
)
def test_worked_values_of_exact(subsystem, expected):
    assert value(subsystem, mission_time_hours=10 * YEAR) == approx(expected, rel=1e-5)


@pytest.mark.parametrize(  # Lundteigen table 15; it misprints 2.48e-4 as 2.45e-4
    ("voting", "cells"),
    [
        ("1oo1", "4.38e-3 4.47e-3 4.38e-3 4.47e-3"),
        ("1oo2", "2.56e-5 2.69e-5 2.42e-4 2.48e-4"),
        ("2oo3", "7.67e-5 8.06e-5 2.88e-4 2.96e-4"),
        ("1oo3", "1.68e-7 1.84e-7 2.19e-4 2.24e-4"),
        ("2oo4", "6.72e-7 7.35e-7 2.20e-4 2.24e-4"),
        ("1oo4", "1.18e-9 1.35e-9 2.19e-4 2.23e-4"),
    ],
)
def test_simplified_beside_iec61508(voting, cells):
    computed = [
        value(voted(voting, Device(1e-6, YEAR, beta, 1e-5, beta, 8)), method=method)
        for beta in (0, 0.05)
        for method in ("simplified", "iec61508")
    ]
    assert [printed(v, "1.00") for v in computed] == [float(cell) for cell in cells.split()]


def test_all_483_printed_results_of_iec61508():
    with shared("reference/iec61508-formulas.csv").open() as file:
        rows = list(csv.DictReader(file))
    wrong = []
    for row in rows:
        device = Device(**{name: float(row[name]) for name in Device._fields if name in row})
        mission = float(row["mission_time_years"] or 0) * YEAR
        got = value(voted(row["voting"], device), method="iec61508", measure=row["measure"], mission_time_hours=mission)
        # A value exactly between two printed ones may have been rounded either way.
        if float(row["printed"]) not in {printed(got * nudge, row["printed"]) for nudge in (1 - 1e-12, 1 + 1e-12)}:
            wrong.append((row, got))
    assert (len(rows), wrong) == (483, [])


@pytest.mark.parametrize(("dd_action", "expected"), [("trip", 6.0e-10), ("continue", 2.25e-9)])
def test_sintef_railway_example(dd_action, expected):  # SINTEF A11612, section 2.9
    cpu = Device(1e-7, 24, 0, 9e-7, 0, diagnostic_interval_hours=0.1)
    relay = Device(2e-7, 24, 0.02, 1.1e-6, 0.01, diagnostic_interval_hours=0.1)
    options = {"measure": "pfh", "method": "pds", "ccf_factors": TABLES["pds_2006"], "dd_action": dd_action}
    assert value((1, [[cpu, relay], [cpu, relay], relay, relay]), **options) == approx(expected, rel=1e-3)
    assert value(voted("1oo4", relay), **options) == approx(expected, rel=1e-3)


def test_pfh_forms_by_hand():
    assert value(voted("2oo3", VALVE), measure="pfh", method="simplified") == approx(3 * 2.7e-6**2 * YEAR + 3e-7)
    assert value(voted("3oo3", VALVE), measure="pfh", method="simplified") == approx(9e-6)
    pds = value(voted("2oo3", VALVE), measure="pfh", method="pds", ccf_factors=TABLES["pds_2013"])
    assert pds == approx(3 * 3e-6**2 * YEAR + 2 * 3e-7)


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"lambda_du": 1e-6}, "unlike"),
        ({"test_interval_hours": 2 * YEAR}, "mixed"),
        ({"test_offset_hours": MONTH}, "staggered"),
        ({"partial_test_interval_hours": MONTH, "partial_test_coverage": 0.5}, "partial"),
    ],
)
@pytest.mark.parametrize("method", ["simplified", "iec61508"])
def test_a_form_that_does_not_apply_falls_back_and_says_so(method, other, reason):
    subsystem = (1, [VALVE, VALVE._replace(**other)])
    sif = series(subsystem, voted("1oo1", VALVE), method=method)
    result = evaluate(sif)
    assert [s.method for s in result.subsystems] == ["exact", method]
    assert result.value == approx(value(subsystem) + 3e-6 * YEAR / 2)
    assert reason in notes(sif, result)[0]


@pytest.mark.parametrize("change", [{"lambda_du": 3e-5}, {"proof_test_coverage": 0.9}])
def test_only_the_linear_forms_need_small_hazards_and_perfect_tests(change):
    subsystem = voted("1oo2", VALVE._replace(**change))
    used = [evaluate(series(subsystem, method=m, mission_time_hours=1e5)) for m in ("simplified", "iec61508")]
    assert [result.subsystems[0].method for result in used] == ["exact", "iec61508"]


@pytest.mark.parametrize("method", ["exact", "simplified", "pds", "iec61508"])
def test_no_method_ignores_p_tif(method):
    options = {"method": method, "ccf_factors": TABLES["pds_2013"]}
    assert value((1, [VALVE] * 2, 1e-4), **options) - value((1, [VALVE] * 2), **options) == approx(1e-4)


def test_a_vote_beyond_the_factor_table_gets_a_cautious_factor_and_a_note():
    sif = series(voted("2oo24", VALVE), method="pds", ccf_factors=TABLES["pds_2013"])
    assert evaluate(sif).value == approx(0.6 * 3e-7 * YEAR / 2)
    assert "no factor for 2oo24" in notes(sif, evaluate(sif))[0]


def test_sil_bands():
    assert [achieved_sil(v) for v in (0.1, 0.0999, 1e-2, 7.45e-4, 1e-9)] == [0, 1, 1, 3, 4]
    assert [achieved_sil(v, "pfh") for v in (1e-5, 9e-6, 1e-7, 6e-10)] == [0, 1, 2, 4]


def test_figures_of_merit():  # Lundteigen table 6, whose SFF is misprinted
    figures = merit(0.16e-9, 7.44e-9, 29.6e-9, 8)
    assert (round(figures.diagnostic_coverage, 3), round(figures.safe_failure_fraction, 3)) == (0.979, 0.996)
    assert round(merit(1 / 3, 0, 0, 0.039).availability, 3) == 0.987  # section 8.8.8, in years


def test_beta_from_a_checklist_score():  # Lundteigen table 12
    bands = load_policy().design.beta_by_score
    assert [beta_from_score(s, bands) for s in (0, 35, 36, 65, 85, 86)] == [0.1, 0.1, 0.05, 0.05, 0.02, 0.01]
