"""Stored classes are those that today's policy and program give."""

import shutil
from pathlib import Path

import pytest

import followup
from followup.plant.policy import load_policy
from followup.reports.rendering import flattened
from followup.services.classing.policy_changes import rules_digest
from followup.services.results.comparison import compare
from tests import processes


def test_a_new_gap_between_two_dates_of_a_record_changes_the_stored_queue(small, tmp_path):
    small.report("1,20-ESV-001,2022-01-03,FTC")
    small.report("1,20-ESV-001,2022-05-03,FTC")  # 120 days later
    assert not small.failure("1")["queued"]
    (tmp_path / "policy.toml").write_text("evidence.provisional_gap_days = 100")
    small.service.policy = load_policy(tmp_path / "policy.toml")
    small.run()
    assert small.failure("1")["queued"]


def test_every_number_of_the_policy_is_in_the_digest():
    policy = load_policy()
    digests = [rules_digest(policy)]
    for name, value in flattened(policy.model_dump()):
        section, *keys = name.split(".")
        if len(keys) == 1 and isinstance(value, int | float):
            changed = getattr(policy, section).model_copy(update={keys[0]: value + 1})
            digests.append(rules_digest(policy.model_copy(update={section: changed})))
    assert len(set(digests)) == len(digests) > 40


@pytest.mark.slow
def test_a_changed_rule_classes_the_stored_records_again(small, tmp_path):
    small.report("1,20-ESV-001,2022-01-03,FTF,diagnostic")
    assert small.failure("1")["failure_class"] == "DD"
    checkout, other = Path(followup.__file__).parents[1], tmp_path / "other"
    for folder in ("followup", "config", "migrations"):
        shutil.copytree(checkout / folder, other / folder)
    rules = other / "followup/plant/classing/classifier.py"
    rules.write_text(rules.read_text(encoding="utf-8").replace('return "DD"', 'return "DU"'), encoding="utf-8")
    assert processes.followup(small.service.settings.database_url, "recalculate", cwd=other).returncode == 0
    assert small.failure("1")["failure_class"] == "DU"


def test_classing_again_leaves_duplicates_to_the_upload_that_brought_them(small, tmp_path):
    small.run()
    small.report("1,20-ESV-001,2022-01-03,FTC", "2,20-ESV-001,2022-01-09,FTC")
    for setting, queued in (("due.soon_days = 20", True), ("watch.match_window_days = 5", False)):
        (tmp_path / "policy.toml").write_text(setting)
        small.service.policy = load_policy(tmp_path / "policy.toml")
        small.run()
        assert [failure["queued"] for failure in small.failures()] == [queued] * 2
    (group,) = (each for each in compare(small.service, "main", 2).items if each.subject == "ESV" and each.reasons)
    assert [reason.why for reason in group.reasons if reason.failure_ids] == ["new_failures"]
