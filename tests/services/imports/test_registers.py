import pytest

from followup.errors import Conflict, Refused
from followup.reports.xlsx_file import workbook
from followup.services.results import sif_detail
from tests.sites import SMALL, Site

SIFS = "sif,required_sil,subsystem,voting,channel,tag\n"


def test_a_bad_row_refuses_the_register_whole_and_every_problem_is_listed(registered):
    rows = "group,equipment_class,lambda_du,beta,test_interval_months\n"
    rows += "NEW,switch,1e-6,0.1,12\nA,pump,1e-6,10,12\nB,switch,,0.1,12"
    with pytest.raises(Refused) as refusal:
        registered.upload(rows)
    places = [(p.line, p.column, p.value) for p in refusal.value.problems]
    assert places == [(3, "equipment_class", "pump"), (3, "beta", "10"), (4, "lambda_du", "")]
    assert registered.run()["summary"]["groups"] == 6


def test_an_update_keeps_absent_rows_and_columns_and_can_be_withdrawn(registered):
    report = registered.upload("group,beta_score\nesv,70")
    assert [(c.subject, c.column, c.before, c.after) for c in report.changes][0] == ("ESV", "beta", 0.1, 0.02)
    registered.run()
    assert (registered.group("ESV")["beta_design"], registered.group("ESV")["lambda_design"]) == (0.02, 2e-6)
    registered.withdraw(report)
    registered.run()
    assert registered.group("ESV")["beta_design"] == 0.1


def test_a_register_that_others_build_on_cannot_be_withdrawn(registered):
    added = registered.upload("tag,group\nNEW,ESV")
    registered.upload(SIFS + "S,1,a,1oo1,1,NEW")
    with pytest.raises(Conflict, match="needs the tag NEW"):
        registered.withdraw(added)


def test_impossible_sifs_are_refused(registered):
    for rows, fault in [
        ("S,1,a,1oo1,1,20-ESV-999", "registered tag"),
        ("S,1,a,1oo2,1,20-ESV-001", "2 different channels"),
        ("S,1,a,1oo1,1,b\nS,1,b,1oo1,1,a", "circle"),
        ("S,1,a,3oo2,1,20-ESV-001", "such as 1oo2"),
        ("S,1,a,1oo1,1,20-ESV-001\nS,2,b,1oo1,1,20-ESV-002", "as on line 2"),
        ("\n".join(f"S,1,a,1oo129,{n},20-GD-{n + 1:03}" for n in range(129)), "more than 128"),
    ]:
        with pytest.raises(Refused) as refusal:
            registered.upload(SIFS + rows)
        assert fault in refusal.value.problems[0].message


def test_imperfect_tests_need_a_mission_time(registered):
    with pytest.raises(Refused, match="needs mission_time_years"):
        registered.upload("group,proof_test_coverage\nESV,90%")


def test_a_nested_sif_with_merged_cells_replaces_the_old_structure(registered):
    rows = "SIF-101,2,top,1oo2,1,pair\n,,,,2,20-ESV-001\n,,,,,20-ESV-002\n,,pair,2oo2,1,20-PT-001\n,,,,2,20-PT-002"
    registered.upload(SIFS + rows)
    registered.run()
    cuts = sif_detail.get_sif(registered.service, "main", "sif-101").model_dump()["cut_sets"]
    pairs = {tuple(cut["tags"]) for cut in cuts if cut["cause"] == "independent"}
    assert pairs == {(f"20-ESV-00{v}", f"20-PT-00{p}") for v in (1, 2) for p in (1, 2)}


def test_a_design_report_is_reproduced_from_a_workbook(service):  # Lundteigen's SIF, by each method
    tags = [("PT", "2oo3", 3), ("PLC", "1oo1", 1), ("XV", "1oo2", 2)]
    expected = {"simplified": 2.227e-3, "pds": 2.497e-3, "exact": 2.21939e-3}
    sheets = {
        "Read me": (["Made up"], []),
        "SIFs": (
            [*SIFS.strip().split(","), "method"],
            [(m, 2, g, voting, n, f"{g}{n}", m) for m in expected for g, voting, count in tags for n in range(count)],
        ),
        "equipment": (["tag", "group"], [(f"{g}{n}", g) for g, _, count in tags for n in range(count)]),
        "groups": (
            ["group", "equipment_class", "lambda_du", "beta", "test_interval_months", "mttr_hours"],
            [
                (g, "switch", rate, beta, 12, 0)
                for g, rate, beta in [("PT", 1e-6, 0.05), ("PLC", 1e-7, 0), ("XV", 3e-6, 0.1)]
            ],
        ),
    }
    site = Site(service)
    site.upload(workbook(sheets), file="plant.xlsx")
    site.run()
    assert {sif["sif"]: sif["pfd_design"] for sif in site.results("sifs")} == pytest.approx(expected, rel=3e-4)


def test_a_retired_sif_is_left_out_from_that_day_on(registered):
    rows = (SMALL / "sifs.csv").read_text().replace("target_pfd", "retired_on").replace("0.02", "2023-06-01")
    registered.upload(rows)
    assert [registered.run(day)["summary"]["sifs"] for day in ("2023-05-31", "2023-06-01")] == [4, 3]


SIF_HEADINGS = "sif,required_sil,subsystem,voting,channel,tag\n"
SENSORS, VALVES = "S,1,sensors,1oo1,1,20-PT-011\n", "S,1,valves,1oo1,1,20-ESV-011\n"


def reasons_and_flags(site):
    site.run()
    (sif,) = (each for each in site.results("sifs") if each["sif"] == "S")
    return sif["status_reasons"], [flag["evidence"]["cause"] for flag in site.flags("data_quality")]


@pytest.mark.parametrize("cure", ["upload", "other valves", "withdraw", "reject"])
def test_a_sif_that_loses_its_valves_is_at_risk_until_that_is_settled(small, cure):
    small.upload(SIF_HEADINGS + SENSORS + VALVES)
    assert "This removes the valves of S" in small.upload(SIF_HEADINGS + SENSORS, dry_run=True).notes[0]
    report = small.upload(SIF_HEADINGS + SENSORS)
    assert reasons_and_flags(small) == (["part_removed"], ["part_removed"])
    (flag,) = small.flags("data_quality")
    small.decide(flag, "acknowledge")
    assert reasons_and_flags(small) == (["part_removed"], ["part_removed"])
    if cure == "reject":
        small.decide(flag, "reject")
    elif cure == "withdraw":
        small.withdraw(report)
    else:
        small.upload(SIF_HEADINGS + SENSORS + (VALVES if cure == "upload" else VALVES.replace("011", "012")))
    assert reasons_and_flags(small) == ([], [])


def test_sending_only_the_missing_rows_removes_the_other_part(small):
    for rows in (SENSORS + VALVES, SENSORS, VALVES):
        small.upload(SIF_HEADINGS + rows)
    assert reasons_and_flags(small)[0][-1] == "part_removed"
    assert "lost its sensors" in small.flags("data_quality")[0]["message"]


def test_putting_two_subsystems_into_one_removes_no_part(registered):
    registered.upload(SIF_HEADINGS + SENSORS + VALVES)
    notes = registered.upload(SIF_HEADINGS + SENSORS + VALVES.replace("valves", "sensors")).notes
    assert notes == ["No logic solver for S, so the PFD leaves that part out."]
    assert reasons_and_flags(registered) == ([], [])
