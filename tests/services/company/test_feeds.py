import csv
import io

import pytest

from tests.api.clients import client_of
from tests.sites import Site

FEEDS = ["deviations", "flags", "history", "audit"]


@pytest.fixture
def company(plant):
    plant.run()
    Site(plant.service, "without a run").with_registers()
    north = Site(plant.service, "north").with_registers().with_failures()
    north.run("2022-12-31")
    north.run()
    return plant.service


def rows_of(client, address):
    """Follows `next` to the end."""
    rows = []
    while address:
        answer = client.get(address).json()
        rows, address = rows + answer["items"], answer["next"]
    assert len(rows) == answer["total"]
    return rows


def test_each_feed_is_flat_paged_and_limited_to_the_callers_sites(company):
    admin, of_north = client_of(company), client_of(company, sites=["north"])
    for feed in FEEDS:
        rows = rows_of(admin, f"../../{feed}?limit=1000")
        assert {"main", "north"} <= {row["site"] for row in rows}
        assert not any(isinstance(value, list | dict) for row in rows for value in row.values())
        assert rows_of(admin, f"../../{feed}?limit=7") == rows
        assert rows_of(of_north, f"../../{feed}") == [row for row in rows if row["site"] == "north"]
        header, *cells = csv.reader(io.StringIO(admin.get(f"../../{feed}?format=csv").text))
        assert (header[0], len(cells)) == ("site", len(rows))
        assert not any(cell.startswith(("[", "{")) for row in cells for cell in row)


def test_a_feed_has_the_rows_of_the_sites_own_list_under_the_same_filter(company):
    client = client_of(company, "viewer")
    for query in [
        "deviations?benchmark=pfd",
        "deviations?status=above_design&subject=bdv",
        "flags?kind=shorten_interval",
        "flags?q=g&state=all",
    ]:
        own = [(site, row) for site in ("main", "north") for row in rows_of(client, f"../{site}/{query}")]
        across = rows_of(client, f"../../{query}")
        assert own and len(across) == len(own), query
        for (site, theirs), ours in zip(own, across, strict=True):
            assert ours["site"] == site and all(ours[name] == theirs[name] for name in ours.keys() & theirs.keys())


def test_history_has_a_row_for_each_run_and_group_or_sif_with_its_design_value(company):
    client, north = client_of(company, "viewer"), Site(company, "north")
    groups, sifs = north.results("groups"), north.results("sifs")
    assert len(rows_of(client, "../../history")) == 3 * (len(groups) + len(sifs))
    assert len(rows_of(client, "../../history?subject_type=sif&from=2023-01-01")) == 2 * len(sifs)
    for kind, result, measure in [("group", groups[0], "lambda"), ("sif", sifs[0], "pfd")]:
        rows = rows_of(client, f"../../history?{kind}={result[kind].lower()}")
        assert [(row["site"], row["as_of"][:4], row["subject"]) for row in rows] == [
            (site, year, result[kind]) for site, year in [("main", "2023"), ("north", "2022"), ("north", "2023")]
        ]
        assert (rows[-1]["design"], rows[-1]["operational"]) == (
            result[f"{measure}_design"],
            result[f"{measure}_operational"],
        )


def test_a_new_run_does_not_change_the_pages_that_follow(company):
    client = client_of(company)
    whole, first = rows_of(client, "../../deviations"), client.get("../../deviations?limit=2").json()
    north = Site(company, "north")
    north.upload("record_id,tag,detected_at,failure_mode\nX,20-ESV-001,2024-03-01,FTC", ("2024-01-01", "2024-12-31"))
    north.run("2024-12-31")
    rest = client.get(first["next"].replace("limit=2", "limit=999")).json()["items"]
    assert [(row["run"], row["ratio"]) for row in rest] == [(row["run"], row["ratio"]) for row in whole[2:]]


def test_only_an_admin_gets_the_entries_of_no_site(company):
    admin, engineer = client_of(company), client_of(company, "engineer")
    of_no_site = [row for row in rows_of(admin, "../../audit?q=token") if row["site"] is None]
    assert len(of_no_site) == 2 and "role: engineer" in of_no_site[0]["after"]
    assert all(row["site"] for row in rows_of(engineer, "../../audit"))


def test_the_command_line_has_the_feeds_too(small, command):
    small.with_failures().run()
    for feed in FEEDS:
        assert command("show", feed, "--all-sites", "--csv").out.startswith("site,")
        assert " main " in f" {command('show', feed, '--all-sites').out}".replace("\n", " ")
