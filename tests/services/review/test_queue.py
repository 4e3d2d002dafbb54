"""The order of the queue, its sets of like records, and the suggestions."""

import pytest

from followup.errors import Conflict
from followup.services.context import Service
from followup.services.review import reviews
from followup.services.review.queue import backlog, review_queue
from tests.sites import ENGINEER, YEARS


def texts(site):
    return [item["description"] for item in review_queue(site.service, "main").items]


def suggestion(site, record_id):
    failure = site.failure(record_id)
    return failure["suggested_class"], failure["suggestion_reason"]


def test_the_phrases_give_the_first_order_and_suggestions_and_class_nothing(small):
    small.describe("Painted the body", "Did not close in the test", "Did not open")
    assert texts(small)[0] == "Did not close in the test"
    assert [suggestion(small, n) for n in "123"] == [
        (None, None),
        ("DU", "Its text says 'not close', and FTC is dangerous for this group."),
        ("S", "Its text says 'not open', and FTO is safe for this group."),
    ]
    small.run()
    assert small.classes() == {"review": 3} and small.group("ESV")["awaiting_review"] == 3


def test_the_order_and_the_suggestions_follow_each_review_at_once(small):
    small.describe(
        "New label on the valve body", "Actuator spring perished", "New label on the valve", "Return spring perished"
    )
    small.review("1", failure_class="NA")
    small.review("2", failure_class="DU")
    assert texts(small) == ["Return spring perished", "New label on the valve"]
    assert suggestion(small, "4") == ("DU", "It resembles record 2 ('Actuator spring perished'), classed DU.")
    assert suggestion(small, "3")[0] == "NA" and "record 1 " in suggestion(small, "3")[1]
    assert suggestion(small, "1") == (None, None)
    small.review("1", failure_class="DU")
    small.review("2", failure_class="NA")
    assert texts(small) == ["New label on the valve", "Return spring perished"]
    elsewhere = Service(small.service.settings)
    assert review_queue(elsewhere, "main").items == review_queue(small.service, "main").items
    elsewhere.database.close()


@pytest.mark.parametrize("more", [", leaking", " not done", ", spring cracked", ", stem seized"])
def test_a_text_that_says_more_than_a_harmless_one_is_not_suggested_harmless(small, more):
    small.describe("Yearly greasing of the stem", "Yearly greasing of the stem 2", f"Yearly greasing of the stem{more}")
    small.review("1", failure_class="NA")
    assert suggestion(small, "2") == ("NA", "1 record with a like text was classed NA: 1.")
    assert suggestion(small, "3")[0] in (None, "DU")


def test_a_record_that_stands_for_a_failed_test_or_has_a_telling_cause_is_kept_apart(small):
    small.describe("Yearly greasing", "Yearly greasing")
    small.describe("Yearly greasing", first=3, cause="Stem seized")
    small.upload("record_id,tag,tested_at,result\nT1,20-ESV-001,2021-01-31,fail", YEARS)
    assert backlog(small.service, "main").sets.total == 3
    small.review("2", failure_class="NA")
    assert [suggestion(small, n)[0] for n in "13"] == ["DU", "DU"]


def test_a_decided_record_is_queued_again_where_its_text_turns_dangerous(small):
    small.describe("Yearly greasing")
    small.review("1", failure_class="NA")
    for text, is_awaiting in (("Yearly greasing, done", False), ("Yearly greasing, stem seized", True)):
        small.describe(text)
        assert small.failure("1")["awaiting_review"] == is_awaiting
    assert not small.review("1", failure_class="NA")[0]["queued"]


def test_harmless_decisions_do_not_outweigh_dangerous_words(small):
    small.describe("Did not close", "Did not close")
    small.review("1", failure_class="NA")
    assert suggestion(small, "2")[0] == "DU"


def test_like_records_form_a_set_but_not_across_groups_with_other_dangerous_modes(registered):
    registered.describe("Yearly greasing 1", "Yearly greasng 2", "No yearly greasing", "", "")
    registered.describe("Yearly greasing", tag="20-BDV-001", first=6)
    registered.describe("Yearly greasing", first=7, failure_mode="OTH")
    left = backlog(registered.service, "main")
    sets = sorted("".join(failure["record_id"] for failure in each["failures"]) for each in left.sets.items)
    assert (sets, left.records, left.stakes) == (["12", "3", "4", "5", "6", "7"], 7, None)


def test_what_is_left_could_change_less_after_each_review(small):
    small.describe(*(f"Note {letter}" for letter in "abcde"), tag="20-BDV-001")
    small.run()
    assert "rate_above_design" in backlog(small.service, "main").stakes[0].could_change
    small.review(*"1234", failure_class="DU")  # it is above design now, whatever the last one turns out to be
    assert all("rate_above_design" not in stake.could_change for stake in backlog(small.service, "main").stakes)


def test_undoing_restores_what_was_there_and_is_audited(registered):
    registered.describe("a", "b")
    registered.review("1", failure_class="DU", cause="Wear")
    before = registered.failures()
    registered.review("1", "2", failure_class="NA", cause="Paint")
    with pytest.raises(Conflict, match="reviewed again"):
        reviews.undo(registered.service, "main", ENGINEER, 1)
    undone = reviews.undo(registered.service, "main", ENGINEER, None)
    assert (undone["classes"], registered.failures()) == ({"NA": 2}, before)
    assert [(e["action"], e["after"]["failure_class"]) for e in registered.audit()[:2]] == [
        ("undo", "review"),
        ("undo", "DU"),
    ]
    reviews.undo(registered.service, "main", ENGINEER, None)
    assert registered.classes() == {"review": 2}


def test_undoing_the_review_of_a_failed_test_queues_it_again(small):
    small.upload("record_id,tag,tested_at,result\nT1,20-ESV-001,2022-04-03,fail", YEARS)
    assert suggestion(small, "T1") == ("DU", "A test failed.")
    for record in ("", "It has its record now"):
        small.review("T1", failure_class="DU")
        if record:
            small.report("1,20-ESV-001,2022-04-03")
        reviews.undo(small.service, "main", ENGINEER, None)
        assert small.classes() == {"review": 1}


def test_the_page_does_not_overwrite_a_colleagues_decision(small):
    small.describe("a")
    (decided,) = small.review("1", failure_class="DU")
    with pytest.raises(Conflict, match="left the queue"):
        reviews.review(small.service, "main", ENGINEER, [decided["id"]], {"failure_class": "NA"}, "x", only_queued=True)
