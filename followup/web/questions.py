"""Questions, and their answers from wherever they stand."""

from typing import Annotated, Literal

from fastapi import Form, Response

from followup.errors import Refused
from followup.http.guard import needs
from followup.http.parameters import Id
from followup.plant.columns import KINDS
from followup.plant.results.questions import ANSWERS
from followup.services.classing.column_choices import SET_ASIDE
from followup.services.classing.meanings import Confirmation
from followup.services.results import flags
from followup.services.review import confirmations
from followup.services.runs import decisions
from followup.web.forms import Text
from followup.web.page import Page, page_router

router = page_router()


@router.get("/questions")
@needs("viewer")
def questions_page(site: str, page: Page) -> Response:
    standing = [each for each in flags.list_questions(page.service, site).items if each.state != "rejected"]
    return page.render("questions.html", questions=sorted(standing, key=lambda each: each.state == "accepted"))


@router.post("/flags/{id}/answer")
@needs("engineer")
def answer(
    site: str,
    id: Id,
    page: Page,
    decision: Annotated[Literal["accept", "reject"], Form()],
    revision: Annotated[int, Form()],
    reason: Text = "",
    back: Text = "",
) -> Response:
    """The answer's own words are reason enough."""
    flag = flags.get_flag(page.service, site, id)
    if flag.kind != "question":
        raise Refused(f"Flag {id} is no question. Decide on it on its own page.")
    (answers,) = (words for cause, words in ANSWERS.items() if cause == flag.evidence["cause"])
    said = f"{getattr(answers, decision)}. {reason}".strip()
    decided = decisions.decide(page.service, site, page.caller, id, decision, revision, said)
    return page.done("/questions", " ".join(decided.warnings), back=back)


@router.post("/columns")
@needs("engineer")
def settle_column(site: str, page: Page, kind: Text, heading: Text, fate: Text, back: Text = "") -> Response:
    """`fate` is an input column, or `-` to set the heading aside."""
    if kind not in KINDS:
        raise Refused(f"There is no kind of file '{kind}'. Use one of {', '.join(KINDS)}.")
    chosen = Confirmation(SET_ASIDE, heading, "") if fate == "-" else Confirmation(f"{kind}_heading", heading, fate)
    warnings = confirmations.confirm(page.service, site, page.caller, [chosen], "In answer to a question.")
    return page.done("/questions", " ".join(warnings), back=back)
