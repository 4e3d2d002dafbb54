import pytest

from followup.errors import Conflict, Refused
from followup.reports.report import report
from followup.services.review.standing_rules import add_rule, withdraw_rule
from tests.api.clients import client_of
from tests.sites import ENGINEER, YEARS


def rule(site, text="Yearly greasing", failure_class="NA", groups=("ESV",), save=True):
    return add_rule(site.service, "main", ENGINEER, text, failure_class, groups, "Planned work", save=save)


def test_a_rule_is_tried_saved_reported_and_withdrawn(registered):
    registered.describe("Yearly greasing 2021", "yearly greasng", "Yearly greasing, stem seized")
    before, audited = registered.failures(), registered.audit()
    tried = rule(registered, save=False)
    assert sorted(failure["record_id"] for failure in tried["classed_failures"]) == ["1", "2"]
    assert (registered.failures(), registered.audit()) == (before, audited)

    number = rule(registered)["rule"]["id"]
    registered.describe("Yearly greasing 20-ESV-001", first=4)
    registered.describe("Yearly greasing", tag="20-BDV-001", first=5)
    assert [registered.failure(n)["failure_class"] for n in "12345"] == ["NA", "NA", "review", "NA", "review"]
    assert registered.failure("4")["reason"] == f"Standing rule {number} of engineer, 'Yearly greasing': Planned work"
    run = registered.run()

    assert withdraw_rule(registered.service, "main", ENGINEER, number, "Too wide")["records"] == 3
    assert registered.classes() == {"review": 5}
    assert [e["action"] for e in registered.audit() if e["subject"] == f"rule {number}"] == [
        "withdraw_rule",
        "add_rule",
    ]
    assert "Standing rules" in report(registered.service, "main", run["id"], "html").content.decode()
    assert "Standing rules" not in report(registered.service, "main", registered.run()["id"], "html").content.decode()


@pytest.mark.parametrize(
    "columns",
    [
        {"failure_mode": "FTC", "impact": "degraded"},
        {"failure_mode": "0010"},
        {"impact": "critical"},
        {"detection_method": "demand"},
        {"cause": "Spring broken"},
        *({"Findings": cell} for cell in ("NOK", "Failed", "FTC", "Seized")),
        {"remarks": "Valve failed to close"},
        {"failure_class": "review"},
        {"tag": "20ESV001"},
    ],
)
def test_a_rule_takes_no_record_that_may_be_dangerous(small, columns):
    small.describe("Yearly greasing", **columns)
    outcome = rule(small)
    assert (small.classes(), outcome["left"], outcome["rule"]["records"]) == ({"review": 1}, 1, 0)


def test_a_rule_takes_no_record_whose_earlier_text_was_dangerous(small):
    rule(small)
    for text in ("Valve failed to close", "Yearly greasing"):
        small.describe(text)
    assert small.classes() == {"review": 1}


def test_a_rule_takes_no_record_that_a_person_has_decided(small):
    small.describe("Yearly greasing", "Yearly greasing")
    small.review("1", failure_class="DU")
    small.review("2", failure_class="review")
    rule(small)
    assert small.classes() == {"DU": 1, "review": 1}


def test_a_record_that_a_rule_classed_does_not_explain_a_failed_test(small):
    small.describe("Yearly greasing")
    small.upload("record_id,tag,tested_at,result\nT1,20-ESV-001,2021-01-31,fail", YEARS)
    rule(small)
    assert small.failure("T1")["failure_class"] == "review"


def test_an_upload_does_not_undo_the_du_of_a_rule_but_its_withdrawal_does(small):
    number = rule(small, "Spring kaput", "DU")["rule"]["id"]
    for text in ("Spring kaput", "Spring changed"):
        small.describe(text)
    assert small.classes() == {"DU": 1}
    withdraw_rule(small.service, "main", ENGINEER, number, "Too wide")
    assert small.classes() == {"review": 1}


def test_rules_that_could_take_nothing_or_contradict_are_refused(small):
    rule(small)
    for text, refusal in {"Did not close": "dangerous for ESV", "20-ESV-001": "needs words"}.items():
        with pytest.raises(Refused, match=refusal):
            rule(small, text)
    with pytest.raises(Conflict, match="already"):
        rule(small, "yearly greasng", "S", groups=())


def test_rules_on_the_command_line_and_over_http(small, command):
    small.describe("Yearly greasing")
    adding = ("rule", "add", "Yearly greasing", "--class", "na", "--reason", "Planned")
    assert "would class 1 record" in command(*adding).out and small.classes() == {"review": 1}
    command(*adding, "--save")
    assert "Yearly greasing" in command("show", "rules").out
    client = client_of(small.service, "engineer")
    assert client.get("failures", params={"rule": 1}).json()["total"] == 1
    assert client.post("rules/1/withdrawal", json={"reason": "Too wide"}).json()["withdrawn_at"]
    body = {"text": "Yearly greasing", "failure_class": "NA", "reason": "Planned"}
    assert [client.post("rules", json=body | {"dry_run": dry}).status_code for dry in (True, False)] == [200, 201]
    command("rule", "withdraw", 2, "--reason", "Too wide")
    assert small.classes() == {"review": 1}
