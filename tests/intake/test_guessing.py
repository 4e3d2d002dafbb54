"""Files under headings that no profile knows."""

import csv
import random
from datetime import date, timedelta

import pytest

from followup.intake.columns.guessing.mapping import SiteKnowledge
from followup.intake.columns.layouts import UnknownLayout
from followup.intake.reading import ReadOptions, read_upload
from followup.plant.files import File
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.names import key
from tests.intake.reading import POLICY, read
from tests.intake.writers import delimited
from tests.sites import SMALL


def rows_of(name):
    return list(csv.DictReader((SMALL / name).read_text(encoding="utf-8").splitlines()))


TAGS = Matcher([Match(key(row["tag"]), row["tag"], row["group"]) for row in rows_of("equipment.csv")], {})
SIFS = Matcher([Match(key(row["sif"]), row["sif"]) for row in rows_of("sifs.csv")], {})
SITE = SiteKnowledge(POLICY, tags=lambda: TAGS, sifs=lambda: SIFS)


def guess_of(content, name="export.csv"):
    with pytest.raises(UnknownLayout) as refusal:
        read(content, name, site=SITE)
    return refusal.value.guess


def headings_of(guess):
    return {each.column: each.headings[0] for each in guess.columns if each.sure}


def disguised(seed):
    """The small plant's records among decoys, and which heading holds which column."""
    chance, records = random.Random(seed), rows_of("failures.csv")
    found = [date.fromisoformat(record["detected_at"]) for record in records]
    spelling = chance.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y"])
    columns = {name: [record[name] for record in records] for name in records[0]}
    columns["detected_at"] = [day.strftime(spelling) for day in found]
    columns["second id"] = [str(n) for n in sorted(chance.sample(range(40_000_000, 40_090_000), len(records)))]
    columns["cost"] = [chance.choice(["{:.2f}", "{:.0f}"]).format(chance.lognormvariate(7, 1.5)) for _ in records]
    columns["whole cost"] = [str(round(chance.lognormvariate(9, 1))) for _ in records]
    columns["planned start"] = [(day + timedelta(chance.randint(0, 40))).strftime(spelling) for day in found]
    columns["planned end"] = [(day + timedelta(chance.randint(20, 90))).strftime(spelling) for day in found]
    columns["priority"] = [chance.choice("1234") for _ in records]
    columns["work centre"] = [chance.choice(["Instrument shop", "Mechanical north", "Contractor"]) for _ in records]
    order = chance.sample(list(columns), len(columns))
    headings = dict(zip(order, (f"F{n}" for n in chance.sample(range(100, 999), len(order))), strict=True))
    content = delimited([list(headings.values()), *zip(*map(columns.get, order), strict=True)], chance.choice(",;\t"))
    right = {name: headings[name] for name in ("tag", "detected_at", "failure_mode", "detection_method", "description")}
    right["record_id"] = headings[min("record_id", "second id", key=order.index)]
    return content, right, {name: headings[name] for name in records[0]} | right


@pytest.mark.slow
def test_under_meaningless_headings_the_guess_is_right_or_says_that_it_is_unsure():
    seeds, right_ones = range(100), 0
    for seed in seeds:
        content, needed, allowed = disguised(seed)
        guess = guess_of(content)
        assert guess.kind == "failures" and headings_of(guess).items() <= allowed.items(), seed
        is_right = needed.items() <= headings_of(guess).items()
        assert is_right or guess.unsure, seed
        right_ones += is_right
    assert right_ones >= 0.95 * len(seeds)


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        ("Sched start,Actual start,Created,Reported", "Reported"),
        ("Sched start,Actual start,Created,Printed", "Created"),
        ("Sched start,Actual finish,Due,Printed", "Actual finish"),
    ],
)
def test_of_several_dates_the_one_nearest_the_finding_is_taken(headings, chosen):
    guess = guess_of(f"Asset no,{headings}\n20-ESV-001" + ",2022-04-03" * 4)
    assert headings_of(guess)["detected_at"] == chosen


def test_two_dates_or_tags_that_nothing_tells_apart_stop_the_import():
    crossing = "a,b,c\n20-ESV-001,2022-04-03,2022-05-03\n20-ESV-002,2022-07-03,2022-06-03"
    two_tags = "a,b,c\n20-ESV-001,20-PT-001,2022-05-03\n20-ESV-002,20-PT-002,2022-06-03"
    for content, unsure in ((crossing, "detected_at"), (two_tags, "tag")):
        with pytest.raises(UnknownLayout, match=f"unsure of {unsure}"):
            read(content, site=SITE, accept_as="main")


@pytest.mark.parametrize(
    ("name", "content", "kind", "headings"),
    [
        ("a.csv", "a,b,c\n20-ESV-001,2022-04-03,Passed", "tests", {"tag": "a", "tested_at": "b", "result": "c"}),
        ("a.csv", "a,b,c\n2022-04-03,SIF-101,real", "demands", {"sif": "b", "occurred_at": "a", "kind": "c"}),
        (
            "overrides.csv",
            "off,b,c\n2022-04-05,20-PT-001,2022-04-03",
            "bypasses",
            {"tag": "b", "started_at": "c", "ended_at": "off"},
        ),
    ],
)
def test_tests_demands_and_bypasses_are_guessed_too(name, content, kind, headings):
    guess = guess_of(content, name)
    assert (guess.kind, headings_of(guess)) == (kind, headings)
    assert read(content, name, site=SITE, accept_as="main").records.good_rows == 1


def test_records_under_a_registers_headings_are_not_taken_for_one():
    assert guess_of("Tag,Group,When,What\n20-ESV-001,ESV,2022-04-03,Did not close").kind == "failures"
    assert read("Tag,Group,Installed\n20-ESV-001,ESV,2012-04-03", site=SITE).kind == "equipment"


def three_rows(headings, row):
    return "\n".join([headings, *(row.format(n=n) for n in (1, 2, 3))])


@pytest.mark.parametrize("more", ["QA check:Passed", "Test required:OK", "Bypass needed:No"])
def test_work_orders_that_tell_of_failures_are_not_taken_for_another_kind(more):
    heading, cell = more.split(":")
    orders = three_rows(f"Asset,Raised,What,{heading}", "20-ESV-00{n},2022-03-1{n},Failed to close," + cell)
    assert guess_of(orders).kind == "failures"


def test_a_kept_profile_of_tests_does_not_take_work_orders():
    profile = guess_of(three_rows("Asset,Done,Result", "20-ESV-00{n},2022-03-1{n},Pass")).profile("tests")
    orders = three_rows("Asset,Done,Result,Txt", "20-ESV-00{n},2022-03-1{n},OK,Did not close")
    with pytest.raises(UnknownLayout, match="tell of a failure"):
        read_upload([File("a.csv", orders.encode())], ReadOptions(POLICY, [profile], site=SITE))


@pytest.mark.parametrize(
    ("headings", "cells", "column", "chosen"),
    [
        ("Mode,Permit", "FTC,Cancelled", "status", None),
        ("Mode,Next step", "NOO,Diagnostic", "detection_method", None),
        ("Mode,Cost centre", "FTC,44{n}0851", "record_id", None),
        ("A,B", "SPO,FTC", "failure_mode", "B"),
        ("Result,As found", "Pass,Fail", "as_found", "As found"),
        ("Result,First try", "Pass,Fail", "result", "First try"),
        ("Result,Scope", "Pass,Partial stroke 20%", "kind", "Scope"),
        ("Result,Raised", "Pass,2021-01-0{n}", "tested_at", None),
        ("Mode,Asset created", "FTC,2015-12-2{n}", "detected_at", "Day"),
    ],
)
def test_a_decoy_column_hides_no_failure(headings, cells, column, chosen):
    guess = guess_of(three_rows(f"Asset,Day,{headings}", "20-ESV-00{n},2022-03-1{n}," + cells))
    assert headings_of(guess).get(column) == chosen


@pytest.mark.parametrize(("tags", "unsure"), [(TAGS, []), (Matcher((), {}), ["tag"])])
def test_a_guess_needs_no_sifs_and_says_where_it_lacks_tags(tags, unsure):
    site = SiteKnowledge(POLICY, tags=lambda: tags, sifs=lambda: Matcher((), {}))
    with pytest.raises(UnknownLayout) as refusal:
        read("Asset,Raised,Txt\n20-ESV-001,2022-03-11,Stuck open", site=site)
    assert refusal.value.guess.unsure == unsure
