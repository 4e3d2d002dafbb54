import re
from pathlib import Path

import pytest

from followup import reliability
from followup.assessment.plan.blockers_and_cautions import ALL_KINDS
from followup.intake.columns.profiles import Profile, read_profile
from followup.plant.columns import COLUMNS
from followup.plant.results.flags import FLAG_KINDS
from followup.settings import Settings
from tests.intake.reading import items

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def block(name, language):
    return re.search(rf"```{language}\n(.*?)```", page(name), re.DOTALL)[1]


def undocumented(names, text):
    return [name for name in names if f"`{name}`" not in text]


def test_every_setting_flag_kind_profile_key_and_python_name_is_documented():
    assert undocumented((f"FOLLOWUP_{name.upper()}" for name in Settings.model_fields), page("operations")) == []
    assert undocumented(FLAG_KINDS, page("flags")) == []
    assert undocumented(Profile.model_fields, page("profiles")) == []
    assert undocumented(reliability.__all__, page("python")) == []


@pytest.mark.parametrize("kind", COLUMNS)
def test_every_column_is_documented_under_its_kind(kind):
    section = page("columns").split(f"\n## {kind}\n")[1].split("\n## ")[0]
    assert undocumented((column.name for column in COLUMNS[kind]), section) == []


def test_the_python_example_prints_what_it_says(capsys):
    exec(block("python", "python"))
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", block("python", "python"))


def test_the_example_profile_works(tmp_path):
    (tmp_path / "cmms.toml").write_text(block("profiles", "toml"))
    export = "Job no,Position,Raised,Fault,Job type\n1,PLANT1-A + B,03/04/2022,Stuck open,Preventive\n2,A,,,Preventive"
    (item,) = items(export, profile=read_profile(tmp_path / "cmms.toml")).values()
    assert (item.tags, item.detected_at, item.failure_mode) == (("A", "B"), "2022-04-03", "FTC")


def test_every_link_leads_to_a_file():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), f"{path.name}: {target}"


def test_the_table_of_concerns_is_the_one_that_the_plan_goes_by():
    def row(kind):
        effects = (kind.extension, kind.later_day, kind.deferral)
        return [kind.name, *(type(effect).__name__.lower() if effect else "" for effect in effects)]

    rows = [line.split("|")[1:-1] for line in page("concerns").splitlines() if line.startswith("| `")]
    assert [[cell.strip(" `") for cell in (name, *uses)] for name, _, *uses in rows] == list(map(row, ALL_KINDS))
