from datetime import date, timedelta

from followup.demo.samples import sample_files
from followup.services.results.due_tests import DueFilter, list_due
from followup.services.runs.deferrals import defer
from tests.sites import ENGINEER, Site


def test_the_samples_lead_through_the_tutorials_year(small, set_today):
    set_today(str(today := date(2025, 1, 2)))
    site, covers = (
        Site(small.service, "samples"),
        (str(today - timedelta(days=6 * 365)), str(today - timedelta(days=1))),
    )
    groups, index, sifs, orders, tank_farm, tests = (file.content for file in sample_files(today))
    for register in (groups, index, sifs):
        site.upload(register, accept_mapping=True)
    assert "Tank farm" in site.upload(orders, covers, accept_mapping=True).notes[0]
    site.upload(tank_farm, covers)
    site.upload(tests, covers)
    for decided in ("DU", "NA"):
        queue = site.failures(queued=True)
        chosen = (each["record_id"] for each in queue if each["suggested_class"] == "DU" or decided == "NA")
        site.review(*chosen, failure_class=decided)
    site.run(str(today))
    assert site.classes()["DU"] == 8 and not site.flags("data_quality")
    (proposal,) = site.flags("shorten_interval")
    site.decide(proposal, "accept")
    (test,) = list_due(site.service, site.name, DueFilter(tag="30-PT-138A")).items
    until = date.fromisoformat(test["due"]) + timedelta(days=90)
    assert defer(site.service, site.name, ENGINEER, [test["tag"]], until, "Turnaround").granted


def test_the_command_writes_them_and_overwrites_nothing(command, tmp_path):
    command("samples")
    assert len(list((tmp_path / "samples").iterdir())) == 6 and "exists" in command("samples", status=1).err
