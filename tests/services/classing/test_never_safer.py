"""Late, repeated or doubtful uploads never make a plant look safer."""

import io

import openpyxl
import pytest

from followup.errors import Refused
from followup.services.classing.meanings import Confirmation
from followup.services.imports.earlier import rejections
from followup.services.results.site.events import list_events
from followup.services.review import confirmations
from followup.store.engine.sql import EVERYTHING
from tests.sites import ENGINEER, FAILURES, YEARS

A, B, C = (f"20-ESV-01{n}" for n in range(3))
TESTS, BYPASSES = "record_id,tag,tested_at,result\n", "record_id,tag,started_at,ended_at\n"


def du(site):
    site.run()
    counted = [f for f in site.failures(site.group("ESV")["run"], group="ESV") if f["failure_class"] == "DU"]
    assert len(counted) == site.group("ESV")["du_failures"]
    return sorted((f["tag"], f["detected_at"][:4], f["queued"]) for f in counted)


@pytest.mark.parametrize(
    "later",
    [
        f"{A},2022-04-03,FTC,,cancelled",
        f"{A},2022-04-03,SER",
        "20-PT-001,2022-04-03,NOO",
        "X,2022-04-03,FTC",
        f"{A},2012-04-03,FTC",
    ],
)
def test_only_an_engineer_takes_a_record_out_of_du(registered, later):
    registered.report(f"1,{A},2022-04-03,FTC,test,,C-1")
    registered.report(f"1,{later}")
    assert du(registered) == [(A, "2022", True)]
    assert (registered.group("ESV")["awaiting_review"], registered.failure("1", tag=A)["ccf_id"]) == (0, "C-1")
    registered.review("1", tag=A, failure_class="cancelled")
    assert du(registered) == []


@pytest.mark.parametrize(
    ("uploads", "expected"),
    [
        ([[f"{A},2022-04-03,FTC"], [f"{B},2022-04-03,FTC"]], [(B, "2022", False)]),
        ([[f"{A},2022-04-03,FTC"], [f"{A},2022-05-01,FTC"]], [(A, "2022", False)]),
        ([[f"{A},2022-04-03,FTC"], [f"{B},2022-04-03,FTC"], [f"{B},2022-04-03,SER"]], [(B, "2022", True)]),
        (
            [[f"{A},2022-04-03,FTC", f"{B},2022-04-03,FTC"], [f"{A},2022-04-03,FTC"]],
            [(A, "2022", False), (B, "2022", True)],
        ),
        ([[f"{A},2021-04-03,FTC"], [f"{B},2023-04-03,DOP"]], [(A, "2021", False), (B, "2023", False)]),
        ([[f"{A},2021-04-03,FTC"], [f"{A},2023-04-03,DOP"]], [(A, "2023", True)]),
        ([[f"{A},2022-04-03,FTC", f"{A},2022-04-03,SER"]], [(A, "2022", True)]),
    ],
    ids=["tag", "date", "tag then code", "a row less", "id used again", "id used again on the tag", "in one file"],
)
def test_a_corrected_record_counts_once_and_a_lost_one_is_held(registered, uploads, expected):
    for rows in uploads:
        registered.report(*(f"1,{row}" for row in rows))
    assert du(registered) == expected


def test_the_tag_that_an_engineer_chose_stays_du(registered):
    registered.report(f"1,{A};{B},2022-04-03,FTC")
    registered.review("1", tag=A)
    registered.report(f"1,{B},2022-04-03,FTC")
    assert du(registered) == [(A, "2022", True)]


def test_a_review_of_the_cause_leaves_the_class_alone(registered):
    registered.report(f"1,{A};{B},2022-04-03,OTH")
    registered.report(f"1,{B},2022-04-03,SER")
    assert registered.review("1", cause="Wear")[0]["failure_class"] == "NA"


@pytest.mark.parametrize("cell", ["#N/A", "n/a", "n.a."])
def test_a_failed_lookup_is_not_the_class_na(registered, cell):
    registered.upload(f"record_id,tag,detected_at,failure_mode,failure_class\n1,{A},2022-04-03,FTC,{cell}", YEARS)
    assert len(du(registered)) == 1


def test_a_common_cause_event_follows_its_failure_to_another_tag_or_record(registered):
    registered.report(f"1,{A},2022-04-03,FTC")
    registered.upload(f"{TESTS}T,{B},2022-04-03,fail", YEARS)
    registered.review("1", "T", failure_class="DU", ccf_id="C-1")
    registered.report(f"1,{C},2022-04-03,FTC,,,?", f"2,{B},2022-04-05,FTC")
    assert len(du(registered)) == registered.group("ESV")["ccf_failures"] == 2


def test_silence_does_not_close_a_failure_and_a_held_one_can_reopen(registered):
    for rest, status in [("FTC,,open", "open"), ("FTC,,", "open"), ("FTC,,closed", "closed"), ("OTH,,open", "open")]:
        registered.report(f"1,{A},2022-04-03,{rest}")
        assert registered.failure("1")["status"] == status


@pytest.mark.parametrize(
    ("heading", "earlier", "later", "kept"),
    [
        (TESTS, f"{A},2022-03-01,fail", f"{A},2022-03-04,pass", 2),
        (TESTS, f"{A},2022-03-31,pass", f"{B},2022-04-01,pass", 2),
        (TESTS, f"{A},2022-03-01,fail", f"{B},2022-03-01,fail", 1),
        (TESTS, f"{A},2023-03-01,pass", f"{A},2022-03-01,pass", 1),
        (BYPASSES, f"{A},2022-01-01,2022-12-31", f"{A},2023-06-01,2023-06-02", 2),
        (BYPASSES, f"{A},2022-01-01,", f"{A},2022-03-01,2022-03-02", 1),
    ],
)
def test_a_later_row_replaces_an_event_only_where_it_corrects_it(registered, heading, earlier, later, kept):
    kind = [registered.upload(f"{heading}1,{row}", YEARS).kind for row in (earlier, later)][0]
    assert list_events(registered.service, "main", kind, EVERYTHING).total == kept


def test_an_older_export_does_not_settle_a_rejected_row(registered):
    def unsettled(row):
        report = registered.report(f"1,{A},{row}")
        return rejections.list_rejected(registered.service, "main").total, report

    assert [unsettled(row)[0] for row in ("2022-03-01,SER", "2022-03-32,FTC", "2022-03-01,SER")] == [0, 1, 1]
    count, correction = unsettled("2022-03-31,FTC")
    registered.withdraw(correction)
    assert (count, rejections.list_rejected(registered.service, "main").total) == (0, 1)


@pytest.mark.parametrize("settle", ["confirm", "reject"])
def test_tags_behind_a_prefix_withhold_their_groups_extension_until_settled(plant, settle):
    plant.report("1,NO1-20-GD-001,2022-04-03,SER")
    plant.run()
    (flag,) = plant.flags("data_quality")
    assert [plant.group(name)["extension_blockers"] for name in ("GD", "ESV")] == [["unmatched_tags"], []]
    if settle == "confirm":
        confirmations.confirm(
            plant.service,
            "main",
            ENGINEER,
            [Confirmation("tag", "NO1-20-GD-001", "20-GD-001")],
            "The site's prefix",
        )
    else:
        plant.decide(flag, "reject")
    plant.run()
    assert plant.flags("extend_interval") and not plant.flags("data_quality")


@pytest.mark.parametrize(
    "content",
    [
        "id,sif,date,result\n" + "".join(f"{n},Other,2022-04-03,pass\n" for n in range(5)),
        f"{TESTS}1,Other,2022-04-03,fail",
        f"{BYPASSES}1,Other,2022-04-03,",
    ],
)
def test_an_export_that_matches_nothing_withholds_every_extension(plant, content):
    plant.upload(content, YEARS)
    plant.run()
    assert plant.flags("data_quality")[0]["evidence"]["cause"] == "no_tag_matches" and not plant.flags(
        "extend_interval"
    )


@pytest.mark.parametrize(("first_day", "is_doubted"), [("2019-01-01", True), ("2020-12-20", False), (YEARS[0], False)])
def test_failures_that_match_nothing_put_in_doubt_the_days_that_rest_on_them(plant, first_day, is_doubted):
    for _ in range(2):  # the same file again vouches for nothing
        plant.upload(
            f"id,tag,date\n1,Pump,{first_day}", (first_day, YEARS[1] if first_day == YEARS[0] else "2020-12-31")
        )
        plant.run()
        assert ("no_tag_matches" in {flag["evidence"]["cause"] for flag in plant.flags("data_quality")}) == is_doubted


@pytest.mark.parametrize("cure", ["correct", "withdraw", "register", "reject"])
def test_a_failed_demand_on_an_unknown_sif_is_doubted_although_the_rest_of_its_file_matches(plant, cure):
    demands = "id,sif,date,result\n1,SIF-101,2022-04-03,pass\n2,Other,2022-04-03,pass\n3,{},2022-09-03,fail"
    if cure != "register":  # an export that repeats the last, so that the failed demand is all that is new
        plant.upload(demands.rpartition("\n")[0], YEARS)
    report = plant.upload(demands.format("SIF-1O1"), YEARS)
    plant.run()
    (flag,) = plant.flags("data_quality")
    assert flag["evidence"]["demands"] == [
        {"record_id": "3", "sif": "SIF-1O1", "at": "2022-09-03", "import_id": report.id, "line": 4}
    ]
    assert not plant.flags("extend_interval")
    if cure == "withdraw":
        plant.withdraw(report)
    if cure in ("correct", "withdraw"):
        plant.upload(demands.format("SIF-101"), YEARS)
    elif cure == "register":
        plant.upload(f"sif,required_sil,subsystem,voting,channel,tag\nSIF-1O1,1,valves,1oo1,1,{A}")
    else:
        plant.decide(flag, "reject")
    plant.run()
    assert not plant.flags("data_quality") and "unmatched_tags" not in plant.group("GD")["extension_blockers"]
    assert bool(plant.failures(record_id="3")) == (cure != "reject")
    plant.upload("id,sif,date,result\n4,SIF-101,2023-04-03,pass\n5,SIF-1O2,2023-09-03,fail", YEARS)
    plant.run()
    assert "unmatched_tags" in plant.group("GD")["extension_blockers"]


def test_groups_of_one_class_keep_their_own_modes_in_one_upload(registered):
    groups = "group,equipment_class,lambda_du,beta,test_interval_months,dangerous_modes,safe_modes"
    registered.upload(f"{groups}\nOpening,shutdown_valve,2e-6,0.1,12,FTO,FTC")
    registered.upload("tag,group\nNEW,Opening")
    registered.report(f"1,{A},2022-04-03,FTO", "2,NEW,2022-04-03,FTO", f"3,{A},2022-05-03,FTC", "4,NEW,2022-05-03,FTC")
    assert [registered.failure(record)["failure_class"] for record in "1234"] == ["S", "DU", "DU", "S"]


def test_a_tag_that_changes_group_keeps_its_covered_days(registered):
    registered.report(f"1,{A},2022-04-03,FTC", groups=["ESV"])
    registered.upload("tag,group\n20-BDV-001,ESV")  # which gains none by moving
    registered.upload("group,equipment_class,lambda_du,beta,test_interval_months\nOld,shutdown_valve,2e-6,0.1,12")
    registered.upload(f"tag,group\n{A},Old")
    registered.run()
    assert (registered.group("Old")["du_failures"], registered.group("Old")["exposure_hours"]) == (1, 1095 * 24)
    assert (registered.group("ESV")["tags"], registered.group("ESV")["exposure_hours"]) == (35, 34 * 1095 * 24)


def test_a_register_that_only_spells_out_the_design_interval_undoes_no_shortening(plant):
    plant.run()
    plant.decide(plant.flags("shorten_interval", "LT")[0], "accept")
    plant.upload("tag,test_interval_months\n20-LT-005,12")
    plant.run()
    assert [cohort["current_months"] for cohort in plant.group("LT")["cohorts"]] == [6]


@pytest.mark.parametrize("grave", [f"{TESTS}1,NO1-20-GD-001,2022-04-03,fail", f"{BYPASSES}1,NO1-20-GD-001,2022-04-03,"])
def test_a_failed_test_or_bypass_behind_a_prefix_is_doubted_although_the_rest_of_its_file_matches(plant, grave):
    plant.upload(f"{grave}\n2,{A},2022-04-03,{'pass' if grave.startswith(TESTS) else '2022-04-04'}", YEARS)
    plant.run()
    assert "unmatched_tags" in plant.group("GD")["extension_blockers"]
    assert [flag["evidence"]["tags"] for flag in plant.flags("data_quality")] == [{"NO1-20-GD-001": "20-GD-001"}]
    (doubt,) = confirmations.list_unknowns(plant.service, "main").items
    confirmations.confirm(
        plant.service,
        "main",
        ENGINEER,
        [Confirmation("tag", doubt.text, doubt.suggestion)],
        "The site's prefix",
    )
    plant.run()
    assert not plant.flags("data_quality") and (plant.flags("sif_impaired") or plant.group("GD")["awaiting_review"])


@pytest.mark.parametrize("day", ["2022-04-23", "23.04.2022", "04/23/2022", "20220423"])
def test_a_sheet_of_dated_rows_under_unknown_headings_is_not_taken_for_a_cover_sheet(registered, day):
    def workbook(cell, tag=B):
        book, saved = openpyxl.Workbook(), io.BytesIO()
        for row in (["record_id", "tag", "detected_at"], ["1", A, "2022-04-03"]):
            book.active.append(row)
        other = book.create_sheet("South")
        for row in (["Nr", "Gerät", "Wann"], *([str(n), tag, cell] for n in range(5))):
            other.append(row)
        book.save(saved)
        return saved.getvalue()

    with pytest.raises(Refused, match="sheet 'South'"):
        registered.upload(workbook(day), YEARS, kind="failures")
    assert registered.upload(workbook("43800", "Gaskets"), YEARS, kind="failures").added == 1


@pytest.mark.parametrize("other", ["NO1-20-GD-001", "20-GD-1"])
@pytest.mark.parametrize(
    "content", [FAILURES + "1,{},2022-04-03,NOO", TESTS + "1,{},2022-04-03,fail", BYPASSES + "1,{},2022-04-03,"]
)
def test_a_registered_tag_does_not_hide_a_misspelt_one_of_the_same_record(registered, content, other):
    registered.upload(FAILURES + f"0,{B},2022-01-03,SER", YEARS)
    report = registered.upload(content.format(f"20-PT-001;{other}"), YEARS)
    assert [(doubt.text, doubt.suggestion) for doubt in report.unmatched_tags] == [(other, "20-GD-001")]
    registered.run()
    if report.kind == "bypasses":
        listed = list_events(registered.service, "main", "bypasses", EVERYTHING).items
        assert [(event["subject"], event["matched"]) for event in listed] == [("20-GD-001", True), ("20-PT-001", True)]
    else:
        assert registered.group("GD")["awaiting_review"] == 1


def test_a_second_spelling_of_a_records_own_tag_raises_no_doubt(registered):
    report = registered.report(f"1,NO1-{A};{A};10004711,2022-04-03,FTC")
    assert (registered.failure("1")["failure_class"], report.near_miss_tags + report.unmatched_tags) == ("DU", [])


def test_a_passed_test_is_not_credited_to_a_misspelt_tag_beside_a_registered_one(registered):
    registered.upload(f"{TESTS}1,{A};20-GD-1,2022-04-03,pass", YEARS)
    assert [e["subject"] for e in list_events(registered.service, "main", "tests", EVERYTHING).items] == [A]


@pytest.mark.parametrize("names", ["SIF-101;SIF-1O3", "SIF-1O3|SIF-101", '"SIF-101, SIF-1O3"'])
def test_a_registered_sif_does_not_hide_an_unknown_one_of_the_same_failed_demand(plant, names):
    demands = "id,sif,date,result\n1,{0},2022-04-03,pass\n2,{0},2022-09-03,fail"
    plant.upload(demands.format(names), YEARS)
    plant.run()
    (flag,) = plant.flags("data_quality")
    assert [(demand["record_id"], demand["sif"]) for demand in flag["evidence"]["demands"]] == [("2", "SIF-1O3")]
    assert plant.failures(record_id="2") and not plant.flags("extend_interval")
    plant.upload(demands.format("SIF-101;SIF-103"), YEARS)
    plant.run()
    assert not plant.flags("data_quality")
