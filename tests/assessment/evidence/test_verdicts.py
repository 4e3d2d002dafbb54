"""One valve at 2e-6, tested yearly, has a PFD of about 8.8e-3 while nothing is known of it."""

import pytest

from tests.assessment.plants import Plant


def valve(target=0.02, **design):
    return Plant([]).group(**design).sif("S", (1, "V0"), target_pfd=target)


def slowly_repaired(method):
    plant = Plant().group().sif("S", (1, "V0"), target_pfd=0.015, method=method)
    for number, year in enumerate((2015, 2018, 2021), 1):
        plant.fail(f"V{number}", f"{year}-01-01", restored=f"{year}-12-01")
    return plant


def often_demanded():
    plant = valve().cover("demands", "2023-01-01")
    for month in range(1, 7):
        plant.event("demands", "S", f"2023-0{month}-01", variant="real")
    return plant


CASES = [
    (valve, [], None),
    (lambda: valve(0.01), ["at_70"], "sif_at_risk"),
    (lambda: valve().cover("tests"), ["as_tested"], "sif_at_risk"),
    (lambda: slowly_repaired("exact"), ["repair_time"], "sif_at_risk"),
    (lambda: slowly_repaired("simplified"), ["repair_time"], "sif_at_risk"),
    (
        lambda: valve().cover("bypasses").event("bypasses", "V0", "2020-01-01", "2020-04-01"),
        ["bypasses"],
        "bypass_excessive",
    ),
    (lambda: valve().event("bypasses", "V0", "2023-12-01"), ["impaired"], "sif_impaired"),
    (lambda: valve().fail_demand("S", "2023-06-01"), ["failed_demand"], "failed_demand"),
    (lambda: valve().fail_demand("S", "2024-06-01"), [], None),
    (often_demanded, ["demand_rate"], "demand_rate_above_design"),
]


@pytest.mark.parametrize(("plant", "reasons", "flag"), CASES)
def test_a_sif_meets_its_target_only_where_nothing_says_otherwise(plant, reasons, flag):
    found = plant().assess()
    assert (found.sifs[0].status, found.sifs[0].status_reasons) == ("at_risk" if reasons else "meets", reasons)
    assert [each.kind for each in found.findings if each.subject_type in ("sif", "tag")] == [flag] * bool(flag)


def test_a_partial_test_that_the_pfd_counts_on_is_overdue_like_a_full_one():
    design = {"partial_test_interval_months": 3, "partial_test_coverage": 0.6}
    plant = (
        valve(**design).cover("tests", "2023-01-01").test_all("2023-06-01").test_all("2023-10-01", ["V7"], "partial")
    )
    (flag,) = plant.flags("test_overdue")
    assert flag.evidence["tags"] == ["V7"] and "a partial test" in flag.message


def test_a_tag_whose_tests_are_not_on_record_counts_as_tested_on_time():
    plant = Plant([]).group(mttr_hours=0).group("W", mttr_hours=0).sif("S", (1, "V0"), (1, "W0"), target_pfd=0.03)
    plant.cover("tests", "2021-01-01", groups=("V",))
    (sif,) = plant.assess().sifs  # V0 goes three years without a test, and W0 one: λ·3y/2 + λ·1y/2
    assert (sif.pfd_as_tested, sif.status_reasons) == (pytest.approx(2e-6 * 8760 * 2, rel=0.03), ["as_tested"])
