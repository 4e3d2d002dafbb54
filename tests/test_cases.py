"""Whole cases, through each door."""

import json
from collections import Counter
from datetime import date

import pytest

from followup.assessment.assess import assess
from followup.errors import Refused
from followup.services.imports.earlier import rejections
from followup.services.snapshots import load_snapshot
from tests.api.clients import client_of
from tests.shared import CASES, shared
from tests.sites import SMALL, YEARS, assert_as_expected

EXPORTS = CASES / "exports"


@pytest.fixture(params=["small-plant", "valhall"])
def case(request):
    folder = SMALL if request.param == "small-plant" else shared("cases/valhall")
    records = folder / ("failures.csv" if folder == SMALL else "workorders.csv")
    return folder, records, json.loads((folder / "expected.json").read_text())


def test_the_command_line_gives_the_expected_results(case, command, tmp_path):
    folder, records, expected = case

    def answer(*arguments):
        return json.loads(command(*arguments, "--json").out)

    for kind in ("groups", "equipment", "sifs"):
        answer("import", folder / f"{kind}.csv")
    answer("import", records, "--covers", *expected["covers"])
    answer("recalculate", "--as-of", expected["as_of"])
    assert_as_expected(folder, answer("show", "groups"), answer("show", "sifs"))
    assert (tmp_path / "followup.db").exists()


def test_http_gives_the_expected_results(case, service):
    (folder, records, expected), client = case, client_of(service)
    period = dict(zip(("covers_from", "covers_to"), expected["covers"], strict=True))
    for path in [*(folder / f"{kind}.csv" for kind in ("groups", "equipment", "sifs")), records]:
        answer = client.post("imports", files={"file": (path.name, path.read_bytes())}, data=period)
        assert answer.status_code == 201, answer.text
    assert client.post("runs", json={"as_of": expected["as_of"]}).status_code == 201
    assert_as_expected(folder, client.get("groups").json()["items"], client.get("sifs").json()["items"])

    with service.reading("main") as (tx, site):
        cohorts = assess(load_snapshot(tx, site, date.fromisoformat(expected["as_of"]), service.policy)).plan.cohorts
    months = {
        cohort.group: cohort.shorter_months or cohort.longer_months or cohort.current_months for cohort in cohorts
    }
    assert months == {name: group["group_rule_months"] for name, group in expected["groups"].items()}


def test_every_export_gives_the_records_of_the_clean_file(plant):
    def counted(site):
        return Counter(
            (f["record_id"].lstrip("0"), f["detected_at"], f["group"], f["failure_class"]) for f in site.failures()
        )

    paths = [path for path in sorted(EXPORTS.iterdir()) if path.name.startswith(("sap", "maximo", "review"))]
    assert len(paths) == 6
    for path in paths:
        site = type(plant)(plant.service, path.stem).with_registers()
        report = site.upload(path.read_bytes(), YEARS, path.name)
        assert (report.added, report.rejected, report.unmatched) == (19, 0, 1), path.name
        assert counted(site) == counted(plant), path.name


def test_dates_that_all_read_both_ways_are_refused_until_the_order_is_given(registered):
    content = (EXPORTS / "refuse-day-or-month.csv").read_bytes()
    with pytest.raises(Refused, match="'Detected at'.*--date-order"):
        registered.upload(content)
    assert registered.failures() == []
    registered.upload(content, date_order="dmy")
    assert registered.failure("10004502")["detected_at"] == "2021-03-04"


def test_two_bad_rows_are_kept_as_rejected(registered):
    report = registered.upload((EXPORTS / "two-bad-rows.csv").read_bytes(), YEARS)
    assert (report.rows, report.added, report.rejected) == (4, 2, 2)
    assert [(p.line, p.column, p.value) for p in report.problems] == [(3, None, None), (4, "Detected at", "2023-11-31")]


def test_the_clean_file_corrects_them_even_where_it_came_first_too(plant):
    plant.upload((EXPORTS / "two-bad-rows.csv").read_bytes(), YEARS)
    assert rejections.list_rejected(plant.service, "main").total == 2
    assert rejections.list_rejected(plant.with_failures().service, "main").total == 0
