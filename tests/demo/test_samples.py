from datetime import date, timedelta

from followup.demo.samples import sample_files
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.set_up import documents
from tests.services.runs.test_plans import accept, shown
from tests.sites import ENGINEER, Site


def test_the_samples_lead_through_the_tutorial(small, set_today):
    set_today(str(today := date(2025, 1, 2)))
    site, covers = Site(small.service, "samples"), (today - timedelta(days=6 * 365), today - timedelta(days=1))
    *three, design_values = sample_files(today)
    documents.hand_in(site.service, site.name, ENGINEER, three, covers)
    documents.take_what_is_ready(site.service, site.name, ENGINEER, TypeChoices())
    site.run(str(today))
    questions = {each["evidence"]["cause"]: each for each in site.flags("question")}
    assert questions.keys() == {"tags_beside_a_sif", "tests_among_orders", "no_dangerous_failure"}
    for cause in ("tags_beside_a_sif", "tests_among_orders"):
        site.decide(questions[cause], "accept")
    site.upload(design_values.content)
    for decided in ("DU", "NA"):
        queue = site.failures(queued=True)
        chosen = (each["record_id"] for each in queue if each["suggested_class"] == "DU" or decided == "NA")
        site.review(*chosen, failure_class=decided)
    assert site.run(str(today))["summary"]["sif_statuses"]["misses"] == 2
    assert site.classes()["DU"] == 8 and not site.flags("data_quality") and not site.flags("test_overdue")
    assert site.flags("rate_above_design", "Shutdown valve") and site.flags("shorten_interval")
    accept(site, shown(site, use_margin=False))
    assert site.run(str(today))["summary"]["due_statuses"]["overdue"] and site.flags("rate_above_design")
    assert [sif["status"] for sif in site.results("sifs") if sif["sif"] in ("SIF-01", "SIF-02")] == ["at_risk"] * 2


def test_the_command_writes_them_and_overwrites_nothing(command, tmp_path):
    command("samples")
    assert len(list((tmp_path / "samples").iterdir())) == 4 and "exists" in command("samples", status=1).err
