"""One cause is one case, and people deal with the case."""

from datetime import date
from typing import get_args

import pytest

from followup.assessment.evidence.gaps.silences import DoubtCause
from followup.errors import Conflict
from followup.plant.results import cases
from followup.plant.results.flags import FLAG_KINDS
from followup.services.results.cases import list_cases
from followup.services.runs.actions import Assignment, assign_case
from followup.services.runs.decisions import acknowledge_case
from tests.api.clients import client_of
from tests.sites import ENGINEER, YEARS, Site

pytestmark = pytest.mark.usefixtures("in_early_2024")


def twenty_sifs(site, target=0.014):
    """Each is a transmitter and a valve of its own, with a design PFD of 6.6e-3."""
    site.upload(
        "group,equipment_class,lambda_du,beta,test_interval_months\nPT,transmitter,5e-7,5%,12\nXV,shutdown_valve,1e-6,10%,12"
    )
    site.upload("tag,group\n" + "\n".join(f"{group}-{n},{group}" for group in ("PT", "XV") for n in range(20)))
    lines = (f"S{n},1,{target},PT-{n},XV-{n}" for n in range(20))
    site.upload("SIF,Required SIL,target_pfd,Sensors,Final elements\n" + "\n".join(lines))
    return site


def failures(group, mode, count, first=0):
    return [
        f"{group}{n},{group}-{n},{2021 + n % 3}-{n % 12 + 1:02}-15,{mode},test" for n in range(first, first + count)
    ]


def cases_of(site, run=None):
    return list_cases(site.service, site.name, run).items


@pytest.fixture
def bad(service):
    site = twenty_sifs(Site(service))
    site.report(*failures("XV", "FTC", 9), *failures("PT", "LOO", 5))
    site.run()
    return site


def test_two_bad_groups_under_twenty_sifs_are_two_cases_that_hold_every_flag(bad):
    valves, transmitters = sorted(cases_of(bad), key=lambda case: -len(case.flag_ids))
    assert (valves.title, transmitters.title) == tuple(f"{g} fails more often than designed" for g in ("XV", "PT"))
    assert sorted(valves.flag_ids + transmitters.flag_ids) == sorted(flag["id"] for flag in bad.flags())
    assert {flag["case_id"] for flag in bad.flags("sif_misses_target")} == {valves.id}
    assert len(valves.flag_ids) > 20 and len(valves.sifs) == 20 and valves.next_step.startswith("Accept or reject")


def test_a_case_is_acknowledged_whole_and_a_worse_flag_brings_it_back_with_its_owner(bad):
    case = max(cases_of(bad), key=lambda case: len(case.flag_ids))
    assign_case(bad.service, "main", ENGINEER, case.id, Assignment("Valve team", date(2024, 3, 1)))
    acknowledge_case(bad.service, "main", ENGINEER, case.id, case.revision, "A dryer is ordered")
    first = bad.run()["id"]
    assert [each.state for each in cases_of(bad)] == ["open", "acknowledged"]
    bad.report(*failures("XV", "FTC", 10), *failures("PT", "LOO", 5))
    bad.run()
    (back,) = (each for each in cases_of(bad) if each.id == case.id)
    assert (back.state, back.owner, back.action_due) == ("open", "Valve team", "2024-03-01")
    with pytest.raises(Conflict, match="Read it again"):
        acknowledge_case(bad.service, "main", ENGINEER, case.id, case.revision, "Seen")
    assert {each.id: each.state for each in cases_of(bad, first)}[case.id] == "acknowledged"


def titles_of_the_sifs(site):
    site.run()
    with_a_flag = {flag["case_id"] for flag in site.flags() if flag["subject_type"] == "sif"}
    return {case.title for case in cases_of(site) if case.id in with_a_flag}


def test_sifs_that_only_the_queue_puts_at_risk_are_in_its_case(site):
    twenty_sifs(site).report(*failures("XV", "", 6))
    assert titles_of_the_sifs(site) == {"Records await review"}


def test_sifs_that_only_late_tests_put_at_risk_are_in_their_case(site):
    twenty_sifs(site, 0.009).report("1,PT-1,2022-03-01,SER")
    tests = (f"{group}{n},{group}-{n},2021-01-10,pass" for group in ("PT", "XV") for n in range(20))
    site.upload("record_id,tag,tested_at,result\n" + "\n".join(tests), YEARS)
    assert titles_of_the_sifs(site) == {"Proof tests are late"}


def test_sifs_that_only_a_doubt_takes_off_target_are_in_its_case(site):
    twenty_sifs(site).report(*failures("XV", "FTC", 5))
    site.upload("tag,group\n" + "\n".join(f"XV-{n},XV" for n in range(20, 400)))
    assert titles_of_the_sifs(site) == {"Tags have joined a group without a date"}


def test_a_sif_that_misses_by_design_is_its_own_case_and_so_is_a_critical_flag(site):
    twenty_sifs(site, 0.005).report("1,XV-1,2022-03-01,FTC,test,open")
    assert len(titles_of_the_sifs(site)) == 20
    assert [(c.title, len(c.flag_ids)) for c in cases_of(site) if c.severity == "critical"] == [
        ("XV-1 is out of action", 1)
    ]


def test_every_kind_of_flag_and_doubt_has_its_words():
    assert {*FLAG_KINDS, *get_args(DoubtCause)} - set(cases._WORDS) == {"question"}


def test_over_http_and_on_the_command_line(small, command):
    small.with_failures().run()
    client = client_of(small.service)
    first, *_ = listed = client.get("cases").json()["items"]
    assert sorted(n for case in listed for n in case["flag_ids"]) == sorted(flag["id"] for flag in small.flags())
    assert client.post(f"cases/{first['id']}/action", json={"note": "Asked the vendor"}).status_code == 200
    assert client.get(f"cases/{first['id']}/notes").json()["items"][0]["reason"] == "Asked the vendor"
    assert "is with Valve team" in command("assign", first["id"], "--case", "--owner", "Valve team").out
    said = command("decide", first["id"], "acknowledge", "--case", "--revision", first["revision"], "--reason", "Seen")
    assert "acknowledged until" in said.out and first["title"] in command("recalculate").out
