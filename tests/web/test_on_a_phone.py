from playwright.sync_api import expect

from tests.services.runs.test_plans import with_a_margin
from tests.web.test_in_a_browser import assert_accessible, signed_in, site  # noqa: F401 (fixtures)


def test_find_a_tag_start_a_bypass_see_its_sif_impaired_and_see_that_end(site, signed_in):  # noqa: F811
    with signed_in(with_a_margin(site)) as page:

        def fits():
            assert_accessible(page)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        page.set_viewport_size({"width": 375, "height": 720})
        assert page.get_by_role("navigation", name="Sections").get_by_role("link").count() == 7
        page.get_by_label("Find a tag, SIF or record").fill("pt 1")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Start a bypass").click()
        page.get_by_label("Reason").fill("Impulse line is flushed")
        page.get_by_role("button", name="Continue").click()
        expect(page.get_by_text("Cannot act")).to_be_visible()
        assert site.events("bypasses") == []
        fits()
        page.get_by_role("button", name="Start the bypass").click()
        row = page.locator("#impaired").get_by_role("row")
        expect(row).to_contain_text("S1")
        expect(row.get_by_text("Cannot act")).to_be_in_viewport()
        fits()
        row.get_by_role("button", name="End").click()
        expect(page.locator("#impaired")).to_contain_text("No bypass")
        assert site.events("bypasses")[0]["reason"] == "Impulse line is flushed"
