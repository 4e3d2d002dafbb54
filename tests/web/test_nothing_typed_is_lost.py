"""In a real browser: a refusal, a lost sign-in or a network cut leaves what was typed."""

import pytest
from playwright.sync_api import expect

from followup.reports.review_sheet import review_sheet
from followup.web.page import COOKIE
from tests.api.clients import served_here, token_of
from tests.services.review.test_sheets import NA, filled
from tests.web.test_in_a_browser import assert_accessible, drop

EXPORT = "record_id,tag,detected_at,Kaputt\n1,20-ESV-001,2022-04-03,FTC"


@pytest.fixture
def page(small, chromium):
    with served_here(small.service) as address, chromium.new_page(base_url=address) as opened:
        errors = []
        opened.on("pageerror", errors.append)
        opened.sign_in = lambda: opened.context.add_cookies(
            [{"name": COOKIE, "value": token_of(small.service), "url": address}]
        )
        opened.sign_in()
        yield opened
        assert errors == []


def test_a_stale_form_shows_what_changed_and_keeps_only_what_was_typed(small, page):
    small.describe("Sticks")
    page.goto("/sites/main/failures/1")
    page.get_by_label("Class").select_option("S")
    page.get_by_label("Reason").fill("Only slow to open")
    small.review("1", failure_class="DU", cause="Wear")
    page.get_by_role("button", name="Save review").click()
    expect(page.locator("#refusal")).to_contain_text("Cause: none → Wear")
    assert_accessible(page)
    assert [page.locator(f"[name={name}]").input_value() for name in ("cause", "reason")] == [
        "Wear",
        "Only slow to open",
    ]
    page.get_by_role("button", name="Save review").dblclick()
    expect(page.locator("#said")).to_contain_text("Class: DU → S")
    assert (small.failure("1")["cause"], len(small.audit())) == ("Wear", 6)


def test_an_uploads_corrections_outlast_a_cut_a_lost_sign_in_and_a_refusal(small, page):
    def confirm_and_read(words):
        page.get_by_role("button", name="Confirm and import").click()
        expect(page.locator("#refusal")).to_contain_text(words)
        expect(page.locator("[name='column:failure_mode']")).to_have_value("Kaputt")

    small.upload("tag,location\n20-ESV-001,Area 20")
    page.goto("/sites/main/upload")
    drop(page, "orders.csv", EXPORT)
    field = page.wait_for_selector("select[name='column:failure_mode']")
    field.select_option("Kaputt")
    field.wait_for_element_state("hidden")  # the page has checked the file anew
    page.context.set_offline(True)
    confirm_and_read("could not be reached")
    page.context.set_offline(False)
    page.context.clear_cookies()
    confirm_and_read("Sign in again")
    page.sign_in()
    page.check("[name=save]")
    page.fill("[name=profile_name]", page.locator("[name=profile] option").last.inner_text())
    confirm_and_read("Choose another name")
    page.fill("[name=profile_name]", "Orders")
    page.get_by_label("Only of these locations").press_sequentially("Area 20")
    page.get_by_role("button", name="Confirm and import").click(delay=300)  # the first click after typing
    expect(page.get_by_text("Imported.")).to_be_visible()
    expect(page.locator("#importing")).to_contain_text("Area 20")
    assert small.classes() == {"DU": 1}


def test_the_queue_asks_before_it_undoes_a_sheet_and_takes_no_key_for_a_reason(small, page):
    small.describe("Valve seized", "New label", "Painted")
    page.goto("/sites/main/review?q=seized")
    for key in ("n", "u", "Space", "u", "u", "Enter", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#said")).to_contain_text("Reviewed record 1")
    assert small.failure("1")["failure_class"] == "DU" and not small.failure("1")["reason"].endswith("u")

    token, asked = page.context.cookies()[0]["value"], []
    sheet = filled(review_sheet(small.service, "main").content, {"2": NA, "3": NA})
    file = {"name": "sheet.xlsx", "mimeType": "application/octet-stream", "buffer": sheet}
    page.request.post(
        "/api/v1/sites/main/review-sheet", multipart={"file": file}, headers={"Authorization": f"Bearer {token}"}
    )
    page.goto("/sites/main/review")
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    page.keyboard.press("z")
    expect(page.locator("#said")).to_contain_text("Undid the review of record")
    assert "2 records" in asked[0] and small.classes() == {"DU": 1, "review": 2}


def test_a_phone_shows_the_figures_of_groups_and_sifs(small, page):
    small.with_failures().run()
    page.set_viewport_size({"width": 375, "height": 700})
    for name in ("groups", "sifs"):
        page.goto(f"/sites/main/{name}")
        figures = page.locator("tbody tr").first.locator("td.n:visible")
        assert figures.count() >= 2 and figures.last.bounding_box()["x"] < 340


def test_a_refused_sif_keeps_its_form(page):
    page.goto("/sites/main/edit/sifs?name=SIF-101")
    page.locator("[name='0:tags']").fill("20-PT-001\n20-PT-001")
    page.get_by_label("Reason").fill("As built")
    page.get_by_role("button", name="Show the effect").click()
    expect(page.locator("#refusal")).to_contain_text("names a tag twice")
    expect(page.get_by_label("Reason")).to_have_value("As built")


def test_what_was_typed_for_a_device_stays_with_the_one_in_service(small, page):
    page.goto("/sites/main/edit/equipment?name=20-ESV-001")
    page.locator("[name='0:current_test_interval_months']").fill("6")
    page.get_by_label("Reason").fill("Sticks")
    small.upload(
        "tag,group,in_service_from,in_service_to\n20-ESV-001,ESV,2021-01-01,2022-12-31\n20-ESV-001,ESV,2023-01-01,"
    )
    page.get_by_role("button", name="Show the effect").click()
    expect(page.locator("[name='1:current_test_interval_months']")).to_have_value("6")
    expect(page.locator("[name='0:current_test_interval_months']")).to_have_value("")


def test_sending_one_form_leaves_what_was_typed_in_the_others(small, page):
    small.describe("Valve seized", "New label")
    page.goto("/sites/main/review")
    first = page.locator(".set").first
    page.keyboard.press("n")
    page.keyboard.type("Another valve")
    for key in ("Escape", "j", "u", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".set")).to_have_count(1)
    expect(first.locator("[name=reason]")).to_have_value("Another valve")
    expect(first.locator("[value=NA]")).to_be_checked()

    small.run()
    page.goto(f"/sites/main/cases/{small.flags()[0]['case_id']}")
    page.locator("[name=reason]").fill("Known")
    page.locator("[name=owner]").fill("Instruments")
    page.get_by_role("button", name="Save the action").click()
    expect(page.locator("#said")).to_contain_text("Instruments")
    expect(page.locator("[name=reason]")).to_have_value("Known")
