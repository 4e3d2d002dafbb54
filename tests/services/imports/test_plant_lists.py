"""The registers, from a SIF list and an instrument index."""

import pytest

from followup.errors import Refused
from followup.services.imports.design.instrument_index import TypeChoices, UndecidedTypes
from followup.services.results.site.registers import register_rows
from tests.shared import CASES
from tests.sites import SMALL, Site

INDEX = """Tag No,Instrument type,Service description,Safety critical
21-PT-001,PT,Separator,
21-PT-002,PT,Separator control,No
21-PT-003,PT,Flare drum,Yes
21-XV-001,XV,Inlet,
21-ANT-001,ANT,#N/A,
"""
SIF_LIST = "SIF No,SIL,Initiators,Final elements\nS1,1,21-PT-001,21-XV-001"


def structure(site, sif):
    rows = (row for row in register_rows(site.service, site.name, "sifs") if row["sif"] == sif)
    return [(row["subsystem"], row["voting"], row["channel"], row["tag"]) for row in rows]


def groups_of_tags(site):
    rows = register_rows(site.service, site.name, "equipment")
    return {row["tag"]: row["group"] for row in rows if row["tag"].startswith("21-")}


def test_the_sample_sif_list(small):
    report = small.upload((CASES / "field/sif-list-one-row-each.csv").read_bytes())
    assert (report.kind, report.rows, report.added, report.updated) == ("sifs", 1, 1, 0)
    assert [voting for _, voting, _, _ in structure(small, "SIF-201")] == ["2oo3"] * 3 + ["1oo1"] + ["1oo2"] * 2


@pytest.mark.parametrize(
    "content",
    [
        'SIF,SIL,Sensors,Sensor voting,Final elements\nS,2,"20-PT-001, 20-PT-002",1oo2,20-ESV-001;20-ESV-002',
        'SIF ID;Target SIL;Initiators;Voting;Final element tags;Voting\nS;SIL 2;"20-PT-001\n20-PT-002";1oo2D;'
        "20-ESV-001 + 20-ESV-002;1oo1",
        "SIF,SIL,Architecture,Sensor,Architecture,Outputs\nS,2,1oo2,20-PT-001;20-PT-002,,20-ESV-001;20-ESV-002",
        "SIF,SIL,Inputs,Final elements\nS,2,20-PT-001;20-PT-002 (1oo2),20-ESV-001;20-ESV-002\nTotal,2,,",
    ],
)
def test_a_sif_list_under_the_usual_headings(small, content):
    report = small.upload(content)
    assert structure(small, "S") == [
        ("sensors", "1oo2", 1, "20-PT-001"),
        ("sensors", "1oo2", 2, "20-PT-002"),
        ("final elements", "1oo1", 1, "20-ESV-001"),
        ("final elements", "1oo1", 1, "20-ESV-002"),
    ]
    assert "No logic solver for S" in " ".join(report.notes)


@pytest.mark.parametrize(
    ("row", "cure"),
    [
        ("S,1,20-PT-001;20-PT-002,2oo3,20-ESV-001", "name the missing tags"),
        ("S,1,20-PT-001;20-PT-002,1oo1,20-ESV-001", "join the tags of one channel"),
        ("S,1,20-PT-001;20-PT-001,1oo2,20-ESV-001", "names a tag twice"),
        ("S,1,,1oo1,20-ESV-001", "name the missing tags"),
        ("T,1,20-PT-002,1oo1,20-ESV-001", "in one row"),
    ],
)
def test_a_vote_that_disagrees_with_its_tags_is_refused_with_the_row_and_the_cure(small, row, cure):
    with pytest.raises(Refused) as refusal:
        small.upload(f"SIF,SIL,Sensors,Sensor voting,Final elements\nT,1,20-PT-001,1oo1,20-ESV-001\n{row}")
    assert [(problem.line, cure in problem.message) for problem in refusal.value.problems] == [(3, True)]


@pytest.mark.parametrize("heading", ["Voting", "Final element 2"])
def test_a_column_of_a_sif_list_that_cannot_be_placed_is_not_passed_over(small, heading):
    with pytest.raises(Refused) as refusal:
        small.upload(f"SIF,SIL,Sensors,Final elements,{heading}\nS,1,20-PT-001,20-ESV-001,1oo1")
    assert [problem.column for problem in refusal.value.problems] == [heading]


def test_the_sample_index_offers_its_types_and_takes_no_unwanted_tag(small, command):
    index = CASES / "field/instrument-index.csv"
    assert "PT (1 tag such as 20-PT-101, 0 to take) -> PT?" in command("import", index, status=1).err
    assert "3 filtered" in command("import", index, "--accept-mapping").out
    assert "1 added" in command("import", index, "--all-of", "ESV", "--type", "ANT=").out
    assert "20-ESV-101" in command("show", "tags", "--group", "ESV").out


def test_an_index_gives_the_marked_tags_now_and_those_that_a_sif_names_later(service):
    site = Site(service)
    site.upload((SMALL / "groups.csv").read_bytes())
    report = site.upload(INDEX, types=TypeChoices({"pt": "PT", "ANT": ""}))
    assert (report.added, report.filtered, groups_of_tags(site)) == (1, 4, {"21-PT-003": "PT"})
    with pytest.raises(UndecidedTypes, match="XV"):
        site.upload(SIF_LIST)
    site.upload(SIF_LIST, types=TypeChoices({"XV": "ESV"}))
    assert groups_of_tags(site) == {"21-PT-001": "PT", "21-PT-003": "PT", "21-XV-001": "ESV"}

    site.upload("tag,group\n21-PT-003,GD")
    again = site.upload(INDEX + "21-XV-002,XV,Outlet,x")  # the choices are kept, and no tag is moved
    assert (again.added, again.updated, groups_of_tags(site)["21-PT-003"]) == (1, 0, "GD")


def test_a_marked_tag_of_an_undecided_type_is_not_left_out_unasked(small):
    with pytest.raises(UndecidedTypes):
        small.upload(INDEX + "21-AT-001,AT,Analyser,yes", accept_mapping=True)


@pytest.mark.parametrize("date", ["date", "Raised"])
def test_records_with_a_type_are_not_taken_for_an_index(small, date):
    assert small.upload(f"tag,type,{date}\n20-ESV-001,CM,2022-04-03", accept_mapping=True).kind == "failures"


def test_a_tag_with_two_types_in_the_index_is_refused_once_a_sif_names_it(small):
    small.upload(INDEX + "21-XV-001,PT,Inlet,", types=TypeChoices({"PT": "PT", "XV": "ESV"}))
    with pytest.raises(Refused, match="XV on line 5 and PT on line 7"):
        small.upload(SIF_LIST)


def test_nothing_of_a_sif_list_that_would_raise_the_bar_is_passed_over(small):
    small.upload("SIF,SIL,Required RRF,Sensors\nS,2,500,20-PT-001\nT,2,50,20-PT-001")
    rows = register_rows(small.service, "main", "sifs")
    assert [row["target_pfd"] for row in rows if row["sif"] in "ST"] == [0.002, None]
    with pytest.raises(Refused, match="'Solenoids' has tags"):
        small.upload("SIF,SIL,Sensors,Solenoids\nS,2,20-PT-001,20-ESV-001")
