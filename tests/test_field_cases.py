"""Files with the traits of real exports. The right results are those of `cases/field/README.md`."""

import json

import pytest

from followup.errors import Refused
from followup.intake.registers.fmeda import sum_fmeda
from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.services.imports.earlier import past_imports
from followup.store.design import registers
from tests.api.clients import client_of
from tests.shared import CASES, shared
from tests.sites import YEARS

FIELD = CASES / "field"


def upload(site, name, **options):
    return site.upload((FIELD / name).read_bytes(), YEARS, name, **options)


def stored(site, kind):
    with site.service.reading(site.name) as (tx, row):
        return getattr(registers, kind)(tx, row.id)


@pytest.mark.parametrize(
    ("name", "classes"),
    [
        ("empty-date-day-zero.csv", {"DU": 3}),
        ("sap-malfunction-end-is-a-time.csv", {"DU": 3}),
        ("sap-iw39-orders.csv", {"review": 3, None: 1}),
        ("sap-iw28-portuguese.xlsx", {"review": 2}),
        ("sap-iw69-code-and-text.xlsx", {"DU": 2, "S": 1}),
        ("sap-tag-in-sort-field.csv", {"DU": 12, "S": 1}),
        ("sap-floc-padded-path.csv", {"review": 8, "S": 1}),
        ("sap-odata.json", {"review": 2}),
        ("maximo-oslc.json", {"DU": 2}),
        ("markup-in-a-text.xls", {"DU": 4}),
        ("no-failure-mode-column.csv", {"review": 12}),
    ],
)
def test_an_export_imports_with_no_profile_named_and_no_row_rejected(small, name, classes):
    assert upload(small, name).rejected == 0
    assert small.classes() == classes


def test_one_confirmation_of_a_pattern_settles_the_stored_tags_and_later_ones(small):
    (offered,) = upload(small, "sap-floc-padded-path.csv").unmatched_tags
    assert [(d.text, d.count) for d in small.unknowns()] == [(offered.text, 8)]
    small.confirm("tag", offered.text, offered.suggestion)
    assert small.classes() == {"DU": 8, "S": 1} and small.unknowns() == []
    small.report("9,NO-01200-FLARE 7   -20BDV003,2023-05-01,FTO", "10,SE-01200-FLARE 7   -20BDV004,2023-05-01,FTO")
    assert [small.failure(n)["failure_class"] for n in ("9", "10")] == ["DU", "review"]  # another plant's path
    small.confirm("tag", offered.text, ANOTHER_DEVICE)
    assert small.classes() == {None: 9, "S": 1, "review": 1}


def test_one_page_of_several_is_refused(small):
    with pytest.raises(Refused, match="one page"):
        upload(small, "maximo-rest-first-page.json")


def test_the_command_prints_its_guess_and_stores_it_only_when_it_is_accepted(small, command):
    said = command("import", FIELD / "unknown-system.csv", "--covers", *YEARS, status=1).err
    assert "tag <- Equipment ('20-ESV-020'). Every row names a registered tag." in said and "--accept-mapping" in said
    assert "detected_at <- Creation Date" in said and "failure_class <-" not in said
    assert past_imports.list_imports(small.service, "main").total == 3
    command("import", FIELD / "unknown-system.csv", "--covers", *YEARS, "--accept-mapping")
    assert (small.classes(), small.failure("500101")["detected_at"]) == ({"review": 1}, "2022-04-14")
    assert upload(small, "unknown-system.csv").profile == "main failures"


def test_over_http_the_guess_comes_with_the_refusal_and_an_engineer_accepts_it(small):
    file = {"file": ("log.csv", (FIELD / "shift-log-german.csv").read_bytes())}
    guess = client_of(small.service).post("imports", files=file).json()["guess"]
    headings = {each["column"]: each["headings"] for each in guess["columns"]}
    assert (guess["kind"], headings["tag"], headings["detected_at"]) == ("failures", ["Standort"], ["Tag"])
    for role, status in (("operator", 403), ("engineer", 201)):
        answer = client_of(small.service, role).post("imports", files=file, data={"accept_mapping": True})
        assert answer.status_code == status
    assert small.failure("4100000001")["description"] == "Ventil schließt nicht"


def test_without_a_mode_column_no_table_calls_the_group_consistent_alone(small, command):
    assert "No failure mode column was found" in " ".join(upload(small, "no-failure-mode-column.csv").notes)
    assert "12 in review" in command("recalculate", "--as-of", YEARS[1]).out


@pytest.mark.parametrize("name", ["impact-word-failure.csv", "mode-word-calibration.csv"])
def test_no_suggestion_hides_a_failure(small, name):
    offered = [*upload(small, name).unknown_codes, *small.unknowns()]
    assert offered and {doubt.suggestion for doubt in offered} <= {None, "critical", "NOO"}


def test_an_error_cell_is_refused_and_clears_nothing(small):
    before = stored(small, "tags")
    with pytest.raises(Refused) as refusal:
        upload(small, "equipment-error-cell.xls")
    assert [(bool(p.line and p.column), p.value) for p in refusal.value.problems] == [(True, "#N/A")]
    assert stored(small, "tags") == before


def test_a_hidden_sheet_is_passed_over_with_a_note(small):
    assert "it is hidden" in " ".join(upload(small, "equipment-hidden-sheet.xlsx").notes)
    assert past_imports.list_imports(small.service, "main").total == 4


def test_an_interval_is_read_under_its_symbol_and_a_missing_column_is_reported_once(small):
    upload(small, "groups-interval-heading.csv")
    assert stored(small, "groups")["tt"]["test_interval_months"] == 4380 / 730
    with pytest.raises(Refused) as refusal:
        small.upload("group,equipment_class,lambda_du,beta\nA,switch,1e-6,0.1\nB,switch,1e-6,0.1", kind="groups")
    assert [(p.line, p.column) for p in refusal.value.problems] == [(1, "test_interval_months")]


def test_a_dash_is_no_rate(small):
    sums = sum_fmeda((FIELD / "fmeda-dash-for-none.csv").read_bytes(), "cp1252", small.service.policy)[0]
    assert (sums.lambda_du, sums.lambda_dd, sums.lambda_sd + sums.lambda_su) == pytest.approx((5e-8, 3e-7, 2.2e-7))


def test_the_excavator_orders_import_with_accept_mapping_alone(small, command):
    orders = shared("cases/texts/excavator-work-orders.csv")
    small.upload("tag,group\n" + "\n".join(f"{asset},ESV" for asset in "ABCDE"))
    (report,) = json.loads(command("import", orders, "--accept-mapping", "--json").out)["imports"]
    assert (report["added"], report["rejected"], report["unmatched"], report["exact_repeats"]) == (5485, 0, 0, 358)
    assert report["mapping"] == {
        "tag": ["Asset"],
        "detected_at": ["BscStartDate"],
        "description": ["OriginalShorttext"],
    }
    assert any("planned date" in note for note in report["notes"])
