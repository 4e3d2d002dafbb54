import re
from contextlib import contextmanager
from datetime import date, timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from followup.services.context import Service
from followup.settings import Settings
from tests.api.clients import served_here, token_of
from tests.sites import SMALL, YEARS, Site

expect.set_options(timeout=30_000)


@pytest.fixture
def site(sqlite, tmp_path):
    return Site(Service(Settings(database_url=sqlite.address("empty", tmp_path))))


@pytest.fixture
def signed_in(chromium):
    @contextmanager
    def on(site):
        token, errors = token_of(site.service, "engineer"), []
        with served_here(site.service) as address, chromium.new_page(base_url=address) as page:
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", errors.append)
            page.on("request", lambda asked: asked.url.startswith((address, "data:")) or errors.append(asked.url))
            page.goto("/")
            page.get_by_label("Token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            yield page
        assert errors == []

    return on


def assert_accessible(page):
    page.wait_for_load_state()
    violations = Axe().run(page).response["violations"]
    assert [(v["id"], v["nodes"][0]["html"]) for v in violations if v["impact"] in ("serious", "critical")] == []


def confirm_import(page):
    page.get_by_role("button", name="Confirm and import").click()
    expect(page.get_by_text("Imported.")).to_be_visible()


def test_from_sign_in_to_an_accepted_proposal(site, signed_in):
    with signed_in(site) as page:
        expect(page.get_by_role("heading", name="Set up main")).to_be_visible()
        assert_accessible(page)
        page.get_by_role("link", name="upload the templates").click()
        for kind in ("groups", "equipment", "sifs", "failures"):
            if kind == "failures":
                page.fill("[name=covers_from]", YEARS[0])
                page.fill("[name=covers_to]", YEARS[1])
            page.set_input_files("[name=file]", SMALL / f"{kind}.csv")
            expect(page.get_by_text(f"What was understood: {kind}.csv")).to_be_visible()
            confirm_import(page)
        expect(page.get_by_role("region", name="Earlier imports")).to_contain_text("failures.csv")
        expect(page.locator("[name=covers_from]")).to_have_value("")  # it must not pass to the next file
        page.get_by_role("button", name="Recalculate").last.click()
        expect(page.get_by_role("heading", name="Open cases")).to_be_visible()
        assert_accessible(page)

        page.get_by_role("link", name="Review", exact=True).click()
        expect(page.get_by_text("Differs from local gauge")).to_be_visible()
        assert_accessible(page)
        page.keyboard.press("u")
        page.keyboard.type("Drifted past the trip point\n")
        expect(page.get_by_text("No record awaits review")).to_be_visible()
        page.get_by_role("button", name="Recalculate").click()
        expect(page.get_by_text("Recalculated as of")).to_be_visible()

        page.get_by_role("link", name="Tests", exact=True).click()
        page.get_by_role("link", name="Test plan").click()
        proposal = page.locator("section", has=page.get_by_role("link", name="Shorten interval: BDV"))
        proposal.get_by_label("Reason").fill("Agreed with operations")
        assert_accessible(page)
        proposal.get_by_role("button", name="Accept").click()
        expect(page.get_by_text("Accepted “Shorten interval: BDV”")).to_be_visible()
        assert_accessible(page)

        for path in (
            "groups",
            "groups/BDV",
            "sifs",
            "sifs/SIF-101",
            "failures",
            "failures/1",
            "upload",
            "imports/4",
            "audit",
            "changes",
            "../../fleet",
        ):
            page.goto(f"/sites/main/{path}")
            assert_accessible(page)
    assert site.group("PT")["du_failures"] == 1 and site.flags("shorten_interval", "BDV")[0]["state"] == "accepted"


def drop(page, name, text):
    make = "([name, text]) => { const held = new DataTransfer(); held.items.add(new File([text], name)); return held; }"
    page.dispatch_event(".drop", "drop", {"dataTransfer": page.evaluate_handle(make, [name, text])})


def test_a_file_under_unknown_headings_is_stored_with_one_click_and_corrections_become_the_profile(site, signed_in):
    export = "Job,Position,Raised,Fault,Note\n1,20-ESV-001,2022-04-03,FTC,Did not close\n"
    other = "a,b,c,d\n2,20ESV002,2022-05-03,Stuck\n3,20-ESV-003,2022-06-03,Stuck"
    with signed_in(site.with_registers()) as page:
        page.goto("/sites/main/upload")
        drop(page, "jobs.csv", export)
        expect(page.get_by_role("region", name="Guessed columns")).to_contain_text("20-ESV-001")
        assert_accessible(page)
        confirm_import(page)
        assert site.failure("1")["failure_class"] == "DU"

        drop(page, "other.csv", other)
        for name, value in {
            "column:record_id": "a",
            "column:failure_mode": "d",
            "code:failure_mode:Stuck": "FTC",
        }.items():
            field = page.wait_for_selector(f"select[name='{name}']")
            field.select_option(value)
            field.wait_for_element_state("hidden")  # the page has checked the file anew
        page.check("[name='tag:20ESV002']")
        confirm_import(page)
    assert site.classes() == {"DU": 3}
    profiles = [site.upload(text.replace("\n1,", "\n4,").replace("\n2,", "\n5,")).profile for text in (export, other)]
    assert (profiles, site.classes()) == (["main failures", "main failures 2"], {"DU": 5})


def test_the_queue_is_worked_through_by_keyboard(site, signed_in):
    site.with_registers().describe(
        "Did not close", "New label 1", "New label 2", "New label 3", "Greased 1", "Greased 2"
    )

    def press(*keys, left):
        for key in keys:
            page.keyboard.press(key)
        expect(page.locator(".stat b").first).to_have_text(str(left))

    with signed_in(site) as page:
        page.goto("/sites/main/review")
        press("n", "Enter", left=6)  # it looks dangerous, so NA needs a reason of its own
        press("Escape", "u", "Escape", "Enter", left=5)
        press("j", left=5)
        expect(page.locator(".current")).to_contain_text("3 alike")
        press("ArrowDown", "x", "n", "Enter", left=3)
        press("z", left=5)
        assert site.classes() == {"DU": 1, "review": 5}
        press("n", "Enter", left=2)
        page.keyboard.press("r")
        page.wait_for_url("**/rules?*")
        page.get_by_label("Reason").fill("Planned work")
        page.keyboard.press("Enter")
        expect(page.get_by_text("This rule would class 2 records")).to_be_visible()
        assert_accessible(page)
        page.keyboard.press("Enter")
        expect(page.get_by_text("Saved the rule")).to_be_visible()
    assert site.classes() == {"DU": 1, "NA": 5}


def test_from_an_instrument_index_and_a_sif_list_to_the_first_pfd(site, signed_in):
    index = "Tag No,Type code\nPT-101,PT\nPT-102,PT\nPT-900,PT\nXV-101,XV\nANT-1,ANT"
    sif_list = "SIF,Target SIL,Initiators,Sensor voting,Final elements\nSIF-1,SIL 1,PT-101; PT-102,1oo2,XV-101"

    def save(**values):
        for name, value in (values | {"reason": "From the design report"}).items():
            field = page.locator(f"[name='{name}']")
            field.select_option(value) if name == "equipment_class" else field.fill(value)
        page.get_by_role("button", name="Show the effect").click()
        effect = page.locator("#effect").inner_text()
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#said")).to_contain_text(re.compile("Added|Saved"))
        return effect

    with signed_in(site) as page:
        for name, kind, rate in (("PT", "transmitter", "5e-7"), ("Valves", "shutdown_valve", "2e-6")):
            page.get_by_role("link", name=re.compile("a group$")).click()
            save(name=name, equipment_class=kind, lambda_du=rate, beta="10%", test_interval_months="12")
        page.get_by_role("link", name="Data", exact=True).click()
        page.wait_for_load_state()
        drop(page, "index.csv", index)
        expect(page.get_by_label("The group of PT")).to_have_value("=PT")
        choice = page.wait_for_selector("select[name='type:XV']")
        choice.select_option(label="Valves")
        choice.wait_for_element_state("hidden")  # the page has checked the file anew
        confirm_import(page)
        drop(page, "list.csv", sif_list)
        confirm_import(page)
        page.get_by_role("button", name="Recalculate").click()
        # By hand: the valve has λ(τ/2 + MTTR) − (λτ)²/6 = 8.72e-3, and the transmitters βλτ/2 + (λτ)²/3 = 2.2e-4.
        expect(page.get_by_role("region", name="SIFs")).to_contain_text("8.9e-3")

        page.get_by_role("link", name="SIF-1").first.click()
        page.get_by_role("link", name="XV-101").first.click()
        page.get_by_role("link", name="Edit").click()
        assert_accessible(page)
        assert "SIF-1" in save(**{"0:current_test_interval_months": "6"})
    assert [group["tags"] for group in site.results("groups")] == [2, 1]


def test_tests_come_from_orders_and_one_is_deferred_to_the_latest_day_that_would_do(site, signed_in):
    tested = date.today() - timedelta(300)
    orders = f"Work Order,Location,Reported Date,Actual Finish,Job Plan,Result\n1,20-ESV-001,{tested},{tested},SIS,OK"
    with signed_in(site.with_registers()) as page:
        page.goto("/sites/main/upload")
        drop(page, "orders.csv", orders)
        page.get_by_text("Some of these orders are proof tests").click()
        for name, value in {"test_column": "Job Plan", "failed_column": "Result"}.items():
            page.select_option(f"[name={name}]", value)
        for name, value in {"test_words": "SIS", "failed_words": "NOK"}.items():
            page.fill(f"[name={name}]", value)
        page.keyboard.press("Tab")
        expect(page.get_by_text("What was understood: orders.csv, tests")).to_be_visible()
        confirm_import(page)

        page.get_by_role("link", name="Tests", exact=True).first.click()
        page.get_by_label("Select 20-ESV-001").check()
        assert_accessible(page)
        page.get_by_label("Move the ticked tests to").fill(str(tested + timedelta(600)))
        page.get_by_role("button", name="May they wait?").click()
        page.get_by_role("button", name=f"Try {tested + timedelta(547)}").click()
        expect(page.get_by_role("region", name="Each SIF")).to_contain_text("SIF-101")
        page.get_by_label("Reason").fill("Turnaround")
        assert_accessible(page)
        page.get_by_role("button", name="Defer until").click()
        expect(page.get_by_role("region", name="Deferrals")).to_contain_text("Turnaround")
