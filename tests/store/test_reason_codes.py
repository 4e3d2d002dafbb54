"""The migration gives each stored sentence a code from which the same sentence is made again."""

import runpy
from string import Formatter
from typing import get_args

from hypothesis import given
from hypothesis import strategies as st

from followup.bundled import bundled
from followup.plant.records.reasons import SENTENCES, Reason, ReasonCode, Remark, details_of, stored_reason

(MIGRATION,) = (bundled("migrations") / "versions").glob("0003_*.py")
RELEASED = runpy.run_path(MIGRATION)


def migrated(sentence):
    row = RELEASED["coded"](sentence)
    return stored_reason(row["code"], row["details"])


def with_details(code, overruled=None, remarks=()):
    wordings = [SENTENCES[part] for part in (code, overruled, *remarks) if part]
    names = [name for wording in wordings for _, name, _, _ in Formatter().parse(wording) if name]
    details = {name: 12 if name == "rule_id" else f"Über-{name}" for name in names}
    return Reason(code, overruled, remarks, **details)


def test_every_code_has_a_sentence():
    assert set(SENTENCES) == {*get_args(ReasonCode), *get_args(Remark)}


def test_each_released_sentence_gets_its_own_code_and_details():
    reasons = [with_details(code) for code in RELEASED["SENTENCES"]]
    reasons += [with_details(code, "other_mode_but_mild") for code in RELEASED["OVERRULING"]]
    reasons += [with_details("standing_rule", remarks=(remark,)) for remark in RELEASED["REMARKS"]]
    reasons += [with_details("engineer", remarks=("text_turned", "codes_changed"))]
    for reason in reasons:
        row = RELEASED["coded"](reason.in_words())
        assert (row["code"], row["details"]) == (reason.code, details_of(reason))


@given(st.text() | st.sampled_from(list(SENTENCES.values())), st.sampled_from(["", "Decided by engineer: "]))
def test_any_sentence_reads_as_before(text, beginning):
    assert migrated(beginning + text).in_words() == beginning + text
