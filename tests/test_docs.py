import re
import shlex
from doctest import ELLIPSIS, NORMALIZE_WHITESPACE, OutputChecker
from pathlib import Path

import pytest
from typer.main import get_command

from followup import reliability
from followup.assessment.plan.blockers_and_cautions import ALL_KINDS
from followup.cli.main import app
from followup.intake.columns.profiles import Profile, read_profile
from followup.plant.columns import COLUMNS
from followup.plant.results.flags import FLAG_KINDS
from followup.settings import Settings
from tests.intake.reading import items

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}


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


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    broken = []
    for path, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = path.parent / name if name else path
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{path.name}: {name}#{anchor}")
    assert broken == []


def test_the_readme_leads_to_every_page_and_the_manual_stays_short():
    assert [path.name for path in PAGES if f"/{path.name})" not in PAGES[ROOT / "README.md"]] == ["README.md"]
    assert sum(len(text.split()) for text in PAGES.values()) <= 35_000


@pytest.mark.parametrize("path", [path for path, text in PAGES.items() if "```console" in text], ids=lambda p: p.stem)
def test_the_console_samples_print_what_they_show(path, command, tmp_path, set_today):
    """On the example plant's registers, after the commands in the page's `given` comments. `...` is any text."""
    set_today("2025-01-15")
    for name, content in re.findall(r"`(\w+\.csv)`.*:\n\n```csv\n([^`]*)", page("columns") + PAGES[path]):
        (tmp_path / name).write_text(content)
    for kind in ("groups", "equipment", "sifs"):
        command("import", f"{kind}.csv")
    for line in re.findall(r"<!-- given: followup (.*) -->", PAGES[path]):
        command(*shlex.split(line))
    samples = "".join(re.findall(r"```console\n([^`]*)", PAGES[path]))
    for line, shown in re.findall(r"^\$ followup (.*)\n([^$]*)", samples, re.MULTILINE):
        said = command(*shlex.split(line), status=int("cannot wait" in shown))
        printed = (said.out + said.err).strip()
        assert OutputChecker().check_output(shown.strip(), printed, ELLIPSIS | NORMALIZE_WHITESPACE), printed


def test_every_command_and_option_that_the_manual_names_exists():
    unknown = []
    for path, text in PAGES.items():
        for line in re.findall(r"(?:^|`|\$ |\$\()followup ([a-z][^`\n#]*)", text, re.MULTILINE):
            words, found = line.split(), get_command(app)
            while words and hasattr(found, "commands"):
                found = found.commands.get(words.pop(0))
            options = {name for each in (found.params if found else ()) for name in each.opts + each.secondary_opts}
            if not found or not options >= set(re.findall(r"--[a-z-]+", line)):
                unknown.append(f"{path.name}: {line}")
    assert unknown == []


def test_the_table_of_concerns_is_the_one_that_the_plan_goes_by():
    def row(kind):
        effects = (kind.extension, kind.later_day, kind.deferral)
        return [kind.name, *(type(effect).__name__.lower() if effect else "" for effect in effects)]

    rows = [line.split("|")[1:-1] for line in page("concerns").splitlines() if line.startswith("| `")]
    assert [[cell.strip(" `") for cell in (name, *uses)] for name, _, *uses in rows] == list(map(row, ALL_KINDS))
