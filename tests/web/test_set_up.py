import pytest
from playwright.sync_api import expect

from tests.sites import Site
from tests.test_first_plant import DESIGN, FOLDER, NAMES, by_hand
from tests.web.test_in_a_browser import assert_accessible, signed_in, site  # noqa: F401 (fixtures)

DANGEROUS = (
    "failed to close",
    "wont open",
    "No movement",
    "Passing badly",
    "Stuck at 40%",
    "did not vent",
    "plugged",
    "Slow stroke",
    "Found isolated",
    "Reading frozen",
)
PASTE = """(field, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def test_from_three_documents_to_a_first_run_in_three_clicks(site, signed_in):  # noqa: F811
    with signed_in(site) as page:
        page.set_input_files("[name=file]", [FOLDER / name for name in reversed(NAMES)])
        expect(page.get_by_label("What to take of Pressure Transmitter")).to_contain_text("The 20 safety tags, of 93")
        assert_accessible(page)
        page.get_by_role("button", name="Take them").click()
        page.fill("[name=first]", "2019-01-01")
        page.fill("[name=last]", "2023-12-31")
        page.get_by_role("button", name="Import and calculate").click()
        expect(page.locator("#trust")).to_contain_text("8 of 8 groups have assumed design values")
        expect(page.locator("#trust li")).to_have_count(3)
        assert sum(group["tags"] for group in site.results("groups")) == 106  # 105 of the SIS, and its logic solver
        assert not [sif for sif in site.results("sifs") if sif["status"] == "meets"]
        page.goto("/sites/main/review")
        first_page = page.locator("main").inner_text()
        assert sum(words in first_page for words in DANGEROUS) >= 8

        page.goto("/sites/main")
        page.get_by_role("link", name="Say whether the tags beside the SIFs").click()
        expect(page.get_by_text("times as high").first).to_be_visible()
        page.get_by_role("button", name="They belong to it").click()
        expect(page.get_by_text("29 tags joined 22 SIFs.")).to_be_visible()
        page.goto("/sites/main/design-values")
        cells = "".join(f"{name}\t{fit}\t{beta:.0%}\r\n" for name, _, fit, beta in DESIGN.values())
        page.get_by_label("λDU of On/Off Valve").evaluate(PASTE, cells)
        page.select_option("[name=unit]", "FIT")
        page.get_by_label("Reason").fill("From the certificates")
        assert_accessible(page)
        page.get_by_role("button", name="Show the effect").click()
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#said")).to_contain_text("Saved 8 groups")
        page.get_by_role("button", name="Recalculate").click()
        expect(page.get_by_text("Recalculated")).to_be_visible()
        page.goto("/sites/main/sifs/SIF-23-007")
        expect(page.get_by_text("RRF 35 required (PFD 2.9e-2)")).to_be_visible()
    designed = {sif["sif"]: sif["pfd_design"] for sif in site.results("sifs")}
    assert designed == pytest.approx(by_hand(Site(site.service, "by hand")), rel=1e-9)
