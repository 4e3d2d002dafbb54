from playwright.sync_api import expect

from followup.web.frame import COOKIE
from tests.api.clients import token_of
from tests.services.runs.test_plans import with_a_margin
from tests.web.test_in_a_browser import assert_accessible, signed_in, site  # noqa: F401 (fixtures)


def test_one_engineer_studies_a_turnaround_and_a_second_approves_the_plan(site, signed_in, in_early_2024):  # noqa: F811
    site.service.policy = site.service.policy.model_copy(update={"require_second_approval": True})
    with signed_in(with_a_margin(site)) as page:

        def due_day_of_the_valve():
            page.goto("/sites/main/due?tag=XV-1")
            return page.get_by_role("row").filter(has_text="XV-1").inner_text()

        page.goto("/sites/main/plan")
        for months, said in (("96", "It may not be accepted"), ("24", "Accept the whole plan")):
            page.fill("[name=turnaround]", months)
            page.get_by_role("button", name="Study it").click()
            expect(page.get_by_text(said)).to_be_visible()
        assert_accessible(page)
        page.get_by_label("Reason").fill("The turnaround moves")
        page.get_by_label("Change reference").fill("MOC-12")
        page.get_by_role("button", name="Accept the whole plan").click()
        expect(page.get_by_text("awaits a second engineer")).to_be_visible()
        expect(page.get_by_role("button", name="Approve")).to_have_count(0)
        assert "2024-10-31" in due_day_of_the_valve()

        page.context.add_cookies(
            [{"name": COOKIE, "value": token_of(site.service, "admin"), "url": page.url.partition("/sites")[0]}]
        )
        page.goto("/sites/main/approvals")
        assert_accessible(page)
        page.get_by_label("Reason").fill("Checked against the SRS")
        page.get_by_role("button", name="Approve").click()
        expect(page.locator("#said")).to_contain_text("Approved change 1")
        assert "2025-10-31" in due_day_of_the_valve()
