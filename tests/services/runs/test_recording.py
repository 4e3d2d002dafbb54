"""One record without a file, what is out of action now, removed causes, and the search."""

from datetime import date

import pytest

from followup.errors import Conflict, Refused
from followup.services.imports.earlier.past_imports import list_imports
from followup.services.results.causes import list_causes
from followup.services.results.site.impairments import list_impairments
from followup.services.results.site.search import search
from followup.services.review import reviews
from followup.services.runs.recording import record
from tests.api.clients import client_of
from tests.services.runs.test_plans import with_a_margin
from tests.sites import ENGINEER, YEARS, Site

pytestmark = pytest.mark.usefixtures("in_early_2024")


@pytest.fixture
def site(service):
    """S1 is PT-1 and a 1oo2 of XV-1 + XY-1 and XV-2 + XY-2."""
    return with_a_margin(Site(service))


def enter(site, noun, dry_run=False, **values):
    return record(site.service, site.name, ENGINEER, noun, values, dry_run=dry_run)


def out_of_action(site):
    listed = list_impairments(site.service, site.name).items
    return {(each.tag, each.what): [vote.left for vote in each.votes] for each in listed}


def test_a_bypass_shows_at_once_with_the_vote_that_is_left_and_ends_for_one_tag_alone(site):
    assert [vote.left for vote in enter(site, "bypasses", True, tag="xv-1").votes] == ["1oo1"]
    assert out_of_action(site) == {}
    enter(site, "bypasses", tag="XV-1; XY-2", started_at="2024-01-09 08:00")
    assert out_of_action(site) == {("XV-1", "bypass"): [None], ("XY-2", "bypass"): [None]}
    enter(site, "bypasses", tag="XV-1", ended_at="2024-01-09 10:00")
    assert out_of_action(site) == {("XY-2", "bypass"): ["1oo1"]}
    enter(site, "bypasses", tag="XY-2", ended_at="now")
    assert out_of_action(site) == {} and len(site.events("bypasses")) == 2


def test_a_failed_test_impairs_its_tag_until_one_passes_and_covers_no_day(site):
    before = site.run("2024-01-10")["summary"]["covered"]
    enter(site, "tests", tag="PT-1", result="fail", tested_at="2024-01-09 08:00")
    assert out_of_action(site) == {("PT-1", "failed_test"): [None]}
    assert site.run("2024-01-10")["summary"]["covered"] == before and site.classes()["review"] == 1
    assert not [flag for flag in site.flags("data_quality") if flag["evidence"]["cause"] == "provisional_period"]
    enter(site, "tests", tag="PT-1", result="pass", tested_at="2024-01-09 15:00")
    assert out_of_action(site) == {}


@pytest.mark.parametrize(
    ("kind", "entry", "export", "left"),
    [
        ("tests", "tag=PT-1,tested_at=2024-01-09 08:00,result=pass", "tag=PT-1,tested_at=2024-01-09,result=pass", 1),
        ("tests", "tag=PT-1,tested_at=2024-01-09,result=fail", "tag=PT-1,tested_at=2024-01-09,result=pass", 2),
        ("demands", "sif=S1,occurred_at=2024-01-09 08:00", "sif=S1,occurred_at=2024-01-09 08:04", 1),
        ("demands", "sif=S1,occurred_at=2024-01-09", "sif=S1,occurred_at=2024-01-08", 2),
        ("bypasses", "tag=PT-1,started_at=2024-01-09 08:00", "tag=PT-1,started_at=2024-01-09,ended_at=2024-01-10", 1),
        (
            "bypasses",
            "tag=PT-1,started_at=2024-01-09 14:00",
            "tag=PT-1,started_at=2024-01-09 08:00,ended_at=2024-01-09 09:00",
            2,
        ),
    ],
)
def test_an_entry_that_an_export_brings_is_counted_once_unless_it_tells_more(site, kind, entry, export, left):
    def of_january():
        return [each["record_id"] for each in site.events(kind) if each["at"] > "2024"]

    entered = enter(site, kind, **dict(pair.split("=") for pair in entry.split(",")))
    names, cells = zip(*(pair.split("=") for pair in export.split(",")), strict=True)
    report = site.upload(f"record_id,{','.join(names)}\nWO7,{','.join(cells)}", ("2024-01-01", "2024-01-10"), kind=kind)
    assert len(of_january()) == left and "WO7" in of_january()
    site.withdraw(report)
    assert of_january() == [entered.record_id]


def test_a_failed_test_that_was_classed_is_not_queued_again_by_its_export(site):
    entered = enter(site, "tests", tag="PT-1", result="fail", tested_at="2024-01-09")
    site.review(entered.record_id, failure_class="DU")
    site.upload("record_id,tag,tested_at,result\nWO7,PT-1,2024-01-09,fail", ("2024-01-01", "2024-01-10"))
    assert (site.classes()["DU"], site.classes()["review"]) == (1, 0)


@pytest.mark.parametrize(
    ("kind", "values", "said"),
    [
        ("tests", {"tag": "PT-9", "result": "pass"}, "no tag PT-9"),
        ("tests", {"tag": "PT-1"}, "result"),
        ("tests", {"tag": "PT-1", "result": "pass", "tested_at": "yesterday"}, "not saved"),
        ("tests", {"tag": "PT-1", "result": "pass", "tested_at": "2025-01-01"}, "future|not saved"),
        ("tests", {"tag": "PT-1", "outcome": "pass"}, "no column 'outcome'"),
        ("demands", {"result": "fail"}, "Name the SIF"),
        ("bypasses", {"tag": "PT-1", "ended_at": "now"}, "No such bypass is open"),
    ],
)
def test_a_bad_entry_is_refused_and_stores_nothing(site, kind, values, said):
    before = list_imports(site.service, "main").total
    with pytest.raises(Refused, match=said):
        enter(site, kind, **values)
    assert list_imports(site.service, "main").total == before


def test_a_removed_cause_lowers_the_rate_until_it_comes_back(site):
    def upload(*days):
        rows = (
            f"W{n},XV-{n % 2 + 1},{day},FTC,test,{'Wet air' if n % 2 else 'wet  AIR'}" for n, day in enumerate(days)
        )
        site.upload("record_id,tag,detected_at,failure_mode,detection_method,cause\n" + "\n".join(rows), YEARS)
        site.run()
        return site.group("XV")

    def remove(day):
        return reviews.remove_cause(site.service, "main", ENGINEER, "xv", "Wet air", "A dryer is fitted", day)

    before = upload("2021-11-01", "2022-11-01")
    assert before["failures_by_detection"] == {"test": {"DU": 2}}
    assert len(site.failures(site.run()["id"], group="XV", model="not given")) == 2
    assert ("detection", "test", {"XV": 2}) in [
        (t.by, t.text, t.groups) for t in list_causes(site.service, "main").items
    ]
    with pytest.raises(Conflict, match="W1 has that cause"):
        remove(date(2022, 6, 1))
    assert [each["failure_class"] for each in remove(date(2023, 1, 1))] == ["NA", "NA"]
    without = upload("2021-11-01", "2022-11-01")
    assert without["du_failures"] == 0 and without["removed_causes"][0]["action"] == "A dryer is fitted"
    assert without["lambda_with_removed"] == pytest.approx(before["lambda_operational"])
    back = upload("2021-11-01", "2022-11-01", "2023-11-01")
    assert (back["du_failures"], back["awaiting_review"], back["removed_causes"]) == (1, 2, [])
    assert "is back in record W2" in site.failure("W0")["reason"]


def test_the_search_finds_a_tag_however_it_is_punctuated_and_a_record_by_number_or_words(site):
    site.describe("Stem is 100% stuck, Ventil hängt", tag="XV-2", first=4711)

    def found(text):
        return [(each.kind, each.name) for each in search(site.service, "main", text).items]

    assert found("xv 1")[0] == found("XV.1")[0] == ("tag", "XV-1")
    assert found("s1")[0] == ("sif", "S1") and found("xy")[0] == ("group", "XY")
    assert found("004711") == found("STUCK stem") == found("HÄNGT") == found("100% st") == [("failure", "4711")]
    assert found("pt-12023") == [("test", "PT-12023")] and found("%") == found("nothing") == []


def test_over_http_and_on_the_command_line(small, command):
    client = client_of(small.service, "operator")
    body = {"tag": ["20-ESV-001", "20-ESV-002"], "result": "pass", "value": 12.5, "limit": 30}
    assert client.post("events/tests", json=body).status_code == 201
    assert [each["value"] for each in small.events("tests")] == [12.5, 12.5]
    assert "Saved record entry-" in command("record", "bypass", "tag=20-ESV-001", "reason=Stroke test").out
    assert "20-ESV-001" in command("show", "impairments").out and "20-ESV-001" in command("search", "20esv001").out
    assert client.get("search?q=stroke test").json()["items"][0]["kind"] == "bypass"
    command("record", "bypass", "tag=20-ESV-001", "ended_at=now")
    assert "bypass" not in [each["what"] for each in client.get("impairments").json()["items"]]
