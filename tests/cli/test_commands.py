import json
import re
import subprocess
import sys
from itertools import count
from types import SimpleNamespace
from typing import get_args

import httpx
import pytest

from followup.cli.results import What
from followup.plant.columns import KINDS
from tests.processes import followup, serving
from tests.shared import CASES
from tests.sites import SMALL, YEARS


@pytest.fixture
def loaded(command):
    assert "expected.json is passed over" in command("import", SMALL, "--covers", *YEARS).err
    command("recalculate", "--as-of", YEARS[1])
    return command


@pytest.mark.slow
def test_everything_can_be_shown_as_a_table_json_or_csv(loaded):
    loaded("import", CASES / "exports/two-bad-rows.csv")
    loaded(
        "decide",
        json.loads(loaded("show", "flags", "--group", "BDV", "--json").out)[0]["id"],
        "accept",
        "--revision",
        1,
        "--reason",
        "Agreed",
    )
    loaded("recalculate")
    for what in get_args(What):
        narrowed = ["--group", "BDV"] * (what == "history")
        items = json.loads(loaded("show", what, *narrowed, "--json").out)
        assert (loaded("show", what, *narrowed).out == "None.\n") == (items == []), what
        assert loaded("show", what, *narrowed, "--csv").out.startswith(next(iter(items[0])) if items else "")


def test_show_warns_once_the_data_has_changed(loaded):
    assert loaded("show", "groups").err == ""
    (failure,) = json.loads(loaded("show", "queue", "--json").out)
    assert "is DU" in loaded("review", failure["id"], "--class", "du", "--reason", "Seen").out
    said = loaded("show", "groups", "--json")
    assert "has changed" in said.err and len(json.loads(said.out)) == 6


def test_a_filter_applies_and_a_new_site_is_pointed_out(loaded):
    assert loaded("show", "failures", "--sif", "SIF-101").out == "None.\n"
    assert "'mian' is new, beside main" in loaded("import", SMALL / "groups.csv", "--site", "mian").err


def test_explain_what_if_and_report(loaded, tmp_path):
    assert "Chance of meeting" in loaded("explain", "--sif", "SIF-101", "--uncertainty").out
    assert "By design: DC 67%" in loaded("explain", "--group", "PT").out
    assert "failures.csv, line 2" in loaded("explain", "--failure", 1).out
    (outcome,) = json.loads(loaded("what-if", "--sif", "SIF-102", "--interval", "BDV=3", "--json").out)
    assert outcome["meets_target"] and outcome["before"] > outcome["target"]
    for name, start in (("r.html", b"<!doctype"), ("r.xlsx", b"PK")):
        loaded("report", name), loaded("report", name)
        assert (tmp_path / name).read_bytes().lstrip().startswith(start)


def test_a_dry_run_shows_what_was_understood(loaded):
    said = loaded("import", CASES / "exports/maximo-download.xls", "--dry-run").out
    assert all(part in said for part in ("HTML", "maximo", "mdy", "tag <- Location", "covers 2021-02-17", "19 rows"))
    assert len(json.loads(loaded("show", "imports", "--json").out)) == 4


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_every_template_imports(command, tmp_path, ending):
    for kind in KINDS:
        command("template", kind, f"blank {kind}.{ending}")
        (report,) = json.loads(command("import", f"blank {kind}.{ending}", "--json").out)["imports"]
        assert (report["kind"], report["rows"], report["ignored_columns"]) == (kind, 0, [])


def test_an_fmeda_gives_a_row_for_the_groups_register(loaded, tmp_path):
    (tmp_path / "parts.csv").write_text("part,lambda_du [FIT],lambda_dd [FIT]\na,100,900\nb,50,0")
    (tmp_path / "row.csv").write_text(loaded("fmeda", "parts.csv", "--group", "PT").out)
    assert "PT: lambda_du 5e-07 -> 1.5e-07" in loaded("import", "row.csv").out


def test_refusals_and_wrong_usage_have_their_exit_status(loaded):
    loaded("template", "groups", "own.xlsx")
    for arguments, status, cure in [
        (["import", "absent.csv"], 1, "Cannot read absent.csv"),
        (["show", "groups", "--site", "north"], 1, "among: main"),
        (["recalculate", "--as-of", "2999-01-01"], 1, "future"),
        (["show", "failures", "--group", "XX"], 1, "no group XX"),
        (["report", "own.xlsx"], 1, "no earlier report"),
        (["report", "absent/r.html"], 1, "absent/r.html"),
        (["what-if", "--rate", "ESV=high"], 1, "rates.ESV"),
        (["recalculate", "--as-of", "soon"], 2, "such as 2023-12-31"),
        (["show", "nothing"], 2, "groups"),
    ]:
        assert cure in loaded(*arguments, status=status).err


@pytest.mark.parametrize(
    ("setting", "cure"),
    [({"database_url": __file__}, "not a database"), ({"nightly_at": "late"}, "FOLLOWUP_NIGHTLY_AT")],
)
def test_a_wrong_setting_is_named(command, monkeypatch, setting, cure):
    for name, value in setting.items():
        monkeypatch.setenv(f"FOLLOWUP_{name.upper()}", value)
    assert cure in command("show", "groups", status=1).err


@pytest.mark.slow
def test_only_the_first_serve_prints_a_token(tmp_path):
    url = str(tmp_path / "followup.db")
    for _ in range(2):
        with (tmp_path / "log").open("a") as log, serving(url, log=log) as address:
            (token,) = re.findall(r"fu_\S+", (tmp_path / "log").read_text())
            assert httpx.get(f"{address}/api/v1/tokens", headers={"Authorization": f"Bearer {token}"}).is_success
    assert re.fullmatch(r"fu_\S+\n", followup(url, "token", "create", "x", "--role", "viewer").stdout)


@pytest.mark.slow
def test_help_loads_no_heavy_library():
    code = "import sys, followup.cli.main; print({'numpy', 'sqlalchemy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_an_import_that_takes_seconds_shows_its_progress(command, monkeypatch):
    monkeypatch.setattr("followup.cli.common.time", SimpleNamespace(monotonic=count(step=2).__next__))
    said = command("import", SMALL, "--covers", *YEARS).err
    assert "Reading ..." in said and re.search(r"failures\.csv: \d+ of \d+", said), said
