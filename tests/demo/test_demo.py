import json

import pytest


@pytest.mark.slow
def test_the_demo_shows_what_it_promises_and_can_be_run_again(command):
    assert "made-up" in command("demo").out
    said = command("demo").out
    assert "2,000 tags, 11 groups, 80 SIFs" in said and "followup setup" in said
    flags = json.loads(command("show", "flags", "--site", "demo", "--json").out)
    assert [flag["evidence"]["suspects"] for flag in flags if flag["kind"] == "data_quality"] == [["Tank farm"]]
    assert [flag["subject"] for flag in flags if flag["kind"] == "extend_interval"] == ["GD"]
    kinds = {flag["kind"] for flag in flags}
    assert kinds >= {"rate_above_design", "beta_above_design", "sif_misses_target", "extend_interval", "review_backlog"}
    assert kinds >= {"degrading", "test_overdue"}
    shown = {
        what: json.loads(command("show", what, "--site", "demo", "--json").out) for what in ("due", "cases", "models")
    }
    assert all(shown.values()) and {test["status"] for test in shown["due"]} == {"ok", "soon", "overdue", "deferred"}
