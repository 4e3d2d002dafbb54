import json
import math

import pytest

from followup.reliability import CcfFactors
from followup.services.results.sif_detail import get_sif
from tests.assessment.plants import Plant


@pytest.mark.parametrize(("reported", "is_flagged"), [(1 / 1.55, True), (1 / 1.45, False), (1.45, False), (1.55, True)])
def test_a_design_value_far_from_the_design_reports_is_flagged(reported, is_flagged):
    by_hand = 2e-6 * 8760 / 2  # λτ/2
    plant = Plant().group().sif("A", (1, "V0"), method="simplified", reported_pfd=by_hand * reported)
    plant.sif("B", (1, "V1"), method="simplified", demand_mode="high", reported_pfh=2e-6 * reported)
    flags = [flag.records for flag in plant.flags("data_quality") if flag.cause == "design_report"]
    assert flags == [["A", "B"]] * is_flagged


def test_binomial_factors():
    votes = [(1, 2), (1, 3), (2, 3), (1, 4), (2, 4), (3, 4)]
    assert [CcfFactors.binomial().factor(*vote) for vote in votes] == [1, 0.5, 2, 0.25, 1.25, 2.75]  # docs/method.md
    assert CcfFactors.binomial().factor(2, 20) == pytest.approx(21 / 2**20 / 0.25)
    assert CcfFactors.binomial(0.5, 0.2).factor(1, 3) == pytest.approx(0.2 + 0.8 * 0.5)
    assert set(CcfFactors.binomial(p=1).values.values()) == {1}  # the β model


def test_headroom_is_the_rate_at_which_the_sif_just_misses(small, command):
    headings = "sif,required_sil,target_pfd,method,sensors,final_elements,final_voting"
    small.upload(f"{headings}\nA,1,0.05,simplified,20-PT-001,20-ESV-001,\nB,3,,simplified,20-PT-001,20-ESV-001,")
    small.run()
    sensor, valve = (small.group(name)["lambda_operational"] for name in ("PT", "ESV"))
    rooms = {name: {h.group: h for h in get_sif(small.service, "main", name).headroom} for name in "AB"}
    by_hand = 0.05 / (8760 / 2) - sensor  # (λ sensor + λ valve)·τ/2 = 0.05
    assert rooms["A"]["ESV"].lambda_at_target == pytest.approx(by_hand, rel=1e-4)
    assert math.isclose(rooms["A"]["ESV"].factor * valve * rooms["A"]["ESV"].mtbf_at_target_hours, 1)
    assert rooms["B"]["PT"].lambda_at_target == 0  # the valve alone misses SIL 3
    assert "any rate" in command("explain", "--sif", "B").out


def test_an_fmeda_ranks_its_modes_by_risk_priority_number(command, tmp_path):
    rows = ["Spring,Broken,9,2,5", ",Weak,4,6,7", "Seal,Leak,8,,3"]
    (tmp_path / "ranks.csv").write_text("\n".join(["Part,Failure mode,Severity,Occurrence,Detection", *rows]))
    (tmp_path / "both.csv").write_text("Part,Mode,S,O,lambda_du [FIT]\nA,Open,2,3,10\nA,Short,5,3,20")
    ranked = json.loads(command("fmeda", "ranks.csv", "--json").out)["ranked_modes"]
    assert [(m["part"], m["risk_priority_number"]) for m in ranked] == [("Seal", None), ("Spring", 168), ("Spring", 90)]
    said = command("fmeda", "both.csv")
    assert said.out.count("\n") == 2 and said.err.index("Short") < said.err.index("Open")
