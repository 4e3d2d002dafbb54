import pytest

from followup.errors import Refused
from followup.services.review import reviews
from followup.services.review.queue import review_queue
from tests.sites import ENGINEER


def test_a_review_is_audited_and_an_omitted_field_is_kept(plant):
    plant.review("10004512", failure_class="DU", cause="Drift")
    (failure,) = plant.review("10004512", cause=None)
    assert (failure["failure_class"], failure["cause"], failure["queued"]) == ("DU", None, False)
    entry = plant.audit()[1]
    assert (entry["author"], entry["reason"]) == ("engineer", "Seen in the workshop")
    assert (entry["before"]["failure_class"], entry["after"]["failure_class"]) == ("review", "DU")
    assert plant.review("10004512", failure_class=None)[0]["failure_class"] == "review"


def test_a_review_needs_a_reason(plant):
    with pytest.raises(Refused, match="reason"):
        reviews.review(plant.service, "main", ENGINEER, [1], {"failure_class": "NA"}, " ")


def test_a_decision_survives_uploads_and_is_queued_again_when_the_codes_change(registered):
    registered.report("1,20-PT-001,2022-04-03,AIR")
    registered.review("1", failure_class="NA")
    registered.report("1,20-PT-001,2022-04-03,AIR,,closed")
    assert [registered.failure("1")[field] for field in ("failure_class", "queued")] == ["NA", False]
    registered.report("1,20-PT-001,2022-04-03,NOO")
    assert [registered.failure("1")[field] for field in ("failure_class", "queued", "awaiting_review")] == [
        "NA",
        True,
        True,
    ]


def test_an_engineer_confirms_a_cancellation(registered):
    for status in ("", "cancelled"):
        registered.report(f"1,20-ESV-001,2022-04-03,FTC,test,{status}")
    (failure,) = registered.review("1", failure_class="cancelled")
    assert (failure["failure_class"], failure["queued"]) == ("cancelled", False)


def test_choosing_which_tag_failed(registered):
    registered.report("1,20-ESV-001;20-ESV-002,2022-04-03,FTC")
    assert [f["failure_class"] for f in registered.failures()] == ["review", "review"]
    registered.review("1", tag="20-esv-002")
    assert {f["tag"]: f["failure_class"] for f in registered.failures()} == {"20-ESV-001": "NA", "20-ESV-002": "DU"}


@pytest.mark.parametrize(("settle", "beta_status"), [("link", "above_design"), ("reject", "consistent")])
def test_a_possible_common_cause_is_linked_or_dismissed(registered, settle, beta_status):
    registered.report("1,20-ESV-001,2022-04-03,FTC", "2,20-ESV-002,2022-04-04,FTC")
    registered.run()
    (flag,) = registered.flags("possible_ccf")
    registered.review("1", "2", ccf_id="C-7") if settle == "link" else registered.decide(flag, "reject")
    registered.run()
    assert not registered.flags("possible_ccf") and registered.group("ESV")["beta_status"] == beta_status


def test_the_queue_puts_first_what_could_change_a_flag(registered):
    doubtful = [f"{n},20-BDV-00{n},2021-0{n}-01,OTH" for n in range(1, 6)]
    registered.report(*doubtful, "9,20-PT-001,2023-01-01,AIR")
    registered.run()
    queue = review_queue(registered.service, "main").items
    assert [item["group"] for item in queue] == ["BDV"] * 5 + ["PT"]
    assert "rate_above_design" in queue[0]["could_change"] and "rate_above_design" not in queue[-1]["could_change"]


def test_an_engineers_own_words_are_never_taken_for_the_services(small):
    """The reason once had to end otherwise than the service's sentence on a near miss."""
    small.report("1,20-ESV-001,2022-04-03,FTC")
    words = "It names 'a spare', which is nearly this tag."
    reviews.review(small.service, "main", ENGINEER, [small.failure("1")["id"]], {"failure_class": "review"}, words)
    assert (small.failure("1")["reason_code"], small.unknowns()) == ("engineer", [])
