import pytest

from followup.errors import Conflict, Refused
from followup.services.context import Caller
from followup.services.imports.design.edits import edit_entry
from followup.services.results.site.registers import get_entry
from followup.services.results.site.tags import get_tag
from tests.api.clients import client_of


def edit(site, kind, entry, author="engineer", dry_run=False, **values):
    rows, caller = [row | values for row in entry["rows"]], Caller(author, "engineer")
    return edit_entry(
        site.service,
        "main",
        caller,
        kind,
        entry["name"],
        rows,
        revision=entry["revision"],
        reason="Why",
        dry_run=dry_run,
    )


def test_an_edit_shows_its_effect_is_audited_and_tells_the_second_editor(registered):
    entry = get_entry(registered.service, "main", "groups", "esv")
    tried = edit(registered, "groups", entry, dry_run=True, lambda_du="4000 FIT", lambda_du_conservative=None)
    assert get_entry(registered.service, "main", "groups", "ESV") == entry

    edit(registered, "groups", entry, "first", lambda_du="4000 FIT", lambda_du_conservative=None)
    registered.run()
    values = {sif["sif"]: sif["pfd_operational"] for sif in registered.results("sifs")}
    assert tried.effects and all(e.before < e.after == pytest.approx(values[e.sif]) for e in tried.effects)
    audited = registered.audit()[0]
    assert (audited["author"], audited["reason"]) == ("first", "groups from edit of ESV.csv: Why")
    with pytest.raises(Conflict, match="changed after you read it") as refusal:
        edit(registered, "groups", entry, "second", beta=0.2)
    assert "first: " in (told := refusal.value.problems[0].message) and "λDU: 2e-06 → 4e-06" in told
    with pytest.raises(Conflict, match="already"):
        edit(registered, "groups", entry | {"revision": ""})


def test_an_edit_has_the_checks_of_an_upload(small):
    with pytest.raises(Refused) as refusal:
        edit(small, "groups", get_entry(small.service, "main", "groups", "ESV"), beta=10)
    assert [problem.column for problem in refusal.value.problems] == ["beta"]


def test_an_edit_keeps_an_accepted_interval_unless_it_states_another(small):
    small.with_failures().run()
    small.decide(small.flags("shorten_interval", "BDV")[0], "accept")
    for values, months in (({"model": "V2"}, 6), ({"current_test_interval_months": 12}, 12)):
        edit(small, "equipment", get_entry(small.service, "main", "equipment", "20-BDV-002"), **values)
        assert get_tag(small.service, "main", "20-BDV-002").current_months == months


def test_edits_on_the_command_line_and_over_http(small, command):
    changing = ("edit", "groups", "ESV", "beta=20%", "--reason", "New study")
    assert "SIF-101" in command(*changing).out
    command(*changing, "--save")
    command("edit", "sifs", "S", "required_sil=1", "sensors=20-PT-009", "--reason", "New", "--save")
    assert "whole SIF anew" in command("edit", "sifs", "S", "sensors=20-PT-001", "--reason", "New", status=1).err
    assert "In S." in command("explain", "--tag", "20-PT-009").out
    client = client_of(small.service, "engineer")
    entry = client.get("registers/groups/ESV").json()
    assert entry["rows"][0]["beta"] == 0.2
    body = {"rows": [{"beta": 0.3}], "revision": entry["revision"], "reason": "Newer study"}
    assert [client.put("registers/groups/ESV", json=body).status_code for _ in range(2)] == [200, 409]
    assert [each["name"] for each in client.get("registers/equipment?q=plc").json()["items"]][0] == "20-PLC-001"
