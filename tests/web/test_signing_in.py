"""OpenID Connect, in a browser and against a provider's own process."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest
from playwright.sync_api import expect

from followup.errors import Refused
from followup.services.operations.sessions import check_sign_in_settings
from followup.settings import Settings
from tests.api.clients import served_here
from tests.processes import answers, free_port, wait_for
from tests.sites import Site
from tests.web.test_in_a_browser import assert_accessible

ROLES = "sis-admins=admin; sis-main=engineer@main; sis-north=viewer@north"
PEOPLE = [
    {"sub": "engineer", "email": "engineer@example.com", "groups": ["sis-main", "sis-north", "staff"]},
    {"sub": "admin", "groups": ["sis-admins"]},
    {"sub": "crowded", "_claim_names": {"groups": "src1"}},
    {"sub": "outsider", "groups": ["staff"]},
    {"sub": "elsewhere", "groups": ["sis-admins"], "aud": ["another-service"]},
    {"sub": "expired", "groups": ["sis-admins"], "exp": 1_600_000_000},
]


@contextmanager
def provider():
    port, people = free_port(), (part for each in PEOPLE for part in ("--user-claims", json.dumps(each)))
    command = [sys.executable, "-m", "oidc_provider_mock", "--port", str(port), *people]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def test_people_sign_in_at_the_provider_and_get_the_roles_of_their_groups(small, chromium):
    small.with_failures()
    for name in ("north", "south"):
        Site(small.service, name).upload(
            "group,equipment_class,lambda_du,beta,test_interval_months\nV,switch,1e-6,0.1,12"
        )
    settings = {"oidc_client_id": "followup", "oidc_client_secret": "shared-secret", "oidc_roles": ROLES}
    with (
        provider() as issuer,
        served_here(small.service) as address,
    ):
        small.service.settings = Settings(oidc_issuer=issuer, **settings)
        wait_for(lambda: answers(issuer))
        page = chromium.new_context(base_url=address).new_page()
        page.context.route(lambda url: not url.startswith((address, issuer)), lambda route: route.abort())

        def signing_in(who, path="/", state=None):
            page.context.clear_cookies()
            page.goto(path)
            page.get_by_role("link", name="Continue with your company account").click()
            page.wait_for_url(re.compile("code_challenge_method=S256"))
            if state:
                page.goto(re.sub(r"state=\w+", f"state={state}", page.url))
            with page.context.new_page() as another_tab:
                # Closing a tab while its requests are being routed can hang.
                another_tab.goto(f"{address}/sign-in/company", wait_until="networkidle")
            page.locator("input[name=sub]").first.fill(who)
            page.get_by_role("button", name="Authorize").click()

        for who, state, words in [
            ("admin", "forged", "its state is wrong"),
            ("elsewhere", None, "'aud'"),
            ("expired", None, "expired"),
            ("crowded", None, "in more groups than"),
            ("outsider", None, "in no group that has a role"),
        ]:
            signing_in(who, state=state)
            expect(page.get_by_role("alert")).to_contain_text(words)
            assert page.request.get("/sites/main", max_redirects=0).status in (303, 401)
        assert_accessible(page)

        signing_in("engineer", "/sites/main/review")
        expect(page.get_by_text("Differs from local gauge")).to_be_visible()
        page.keyboard.press("u")
        page.keyboard.type("Drifted\n")
        expect(page.get_by_text("No record awaits review")).to_be_visible()
        assert (small.audit()[0]["author"], small.audit()[0]["author_subject"]) == ("engineer@example.com", "engineer")
        assert [page.request.get(p).status for p in ("/sites/north", "/sites/south", "/tokens")] == [200, 403, 403]
        form = {"csrf": page.locator("[name=csrf]").first.input_value()}
        assert page.request.post("/sites/north/recalculate", form=form).status == 403
        cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies()}
        page.get_by_role("button", name="Sign out").click()
        page.wait_for_url(re.compile(f"{issuer}/oauth2/end_session.*id_token_hint="))
        assert httpx.get(f"{address}/sites/main", cookies=cookies).status_code in (303, 401)

        signing_in("admin", "/tokens")
        page.get_by_label("Who will use it").fill("Dashboard")
        page.get_by_role("button", name="Make the token").click()
        bearer = {"Authorization": f"Bearer {page.locator('#issued').inner_text()}"}
        assert_accessible(page)
        assert httpx.get(f"{address}/metrics", headers=bearer).status_code == 200
        page.get_by_role("button", name="Revoke Dashboard").click()
        expect(page.get_by_text("Revoked the token for Dashboard")).to_be_visible()
        assert httpx.get(f"{address}/metrics", headers=bearer).status_code == 401
        page.context.close()


@pytest.mark.parametrize("roles", ["", "staff", "staff=boss", "staff=viewer@"])
def test_roles_that_cannot_be_read_are_refused_at_the_start(roles):
    with pytest.raises(Refused, match="FOLLOWUP_OIDC_ROLES"):
        check_sign_in_settings(Settings(oidc_issuer="https://id.example", oidc_client_id="a", oidc_roles=roles))
