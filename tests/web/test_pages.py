import html
import re
from urllib.parse import urljoin

import pytest

from followup.web.frame import COOKIE, csrf_token
from tests.api.clients import anonymous_client, token_of
from tests.sites import YEARS

MARKUP = "<script>/x?#"


@pytest.fixture
def browser(service):
    return anonymous_client(service, headers={"Accept": "text/html"})


def sign_in(browser, token, following="/"):
    csrf = re.search(r'name="csrf" value="(\w+)"', browser.get("/sign-in").text)[1]
    return browser.post("/sign-in", data={"csrf": csrf, "token": token, "next": following}, follow_redirects=False)


def test_signing_in_sets_a_guarded_cookie_and_stays_on_this_service(browser, service):
    assert browser.get("/sites/main/flags").url.path == "/sign-in"
    assert sign_in(browser, "fu_wrong").status_code == 401
    answer = sign_in(browser, token_of(service), "//elsewhere.example")
    assert answer.headers["Location"] == "/"
    assert "HttpOnly" in answer.headers["Set-Cookie"] and "SameSite" in answer.headers["Set-Cookie"]
    assert browser.get("/").headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert browser.get("/api/v1/sites").status_code == 401  # the API has no CSRF check, so it takes no cookie


def test_a_form_needs_its_csrf_token(browser, plant):
    sign_in(browser, token_of(plant.service))
    tokens = ("", csrf_token("another"), csrf_token(browser.cookies[COOKIE]))
    assert [browser.post("/sites/main/recalculate", data={"csrf": t}).status_code for t in tokens] == [403, 403, 200]


def test_the_plan_shows_the_sifs_nearest_their_targets_first(browser, plant):
    rows = [f"S{n},1,{0.9 if n else 0.006},a,1oo1,1,20-GD-10{n}" for n in range(6)] + [
        f"S{n},,,b,1oo1,1,20-BDV-002" for n in range(1, 6)
    ]
    plant.upload("\n".join(["sif,required_sil,target_pfd,subsystem,voting,channel,tag", *rows]))
    plant.run()
    sign_in(browser, token_of(plant.service))
    assert re.search(r"/sifs/(\S+)\"", browser.get("/sites/main/plan?q=GD").text)[1] == "S0"


@pytest.mark.slow
def test_every_link_leads_to_a_page_where_users_text_stays_text(browser, plant):
    plant.run()
    m = MARKUP
    plant.upload(f"group,equipment_class,lambda_du,beta,test_interval_months,description\n{m},switch,1e-6,0.1,12,{m}")
    plant.upload(f"tag,group\n{m}1,{m}\n{m}2,{m}")
    plant.upload(f"sif,required_sil,demand_mode,subsystem,voting,channel,tag\n{m},3,high,{m},1oo1,1,{m}1")
    rows = [f"{m}{n},{m}{n % 2 + 1},2022-0{n}-03,{m if n == 1 else 'NOO'},open,{m},{m}" for n in range(1, 6)]
    plant.upload("\n".join(["record_id,tag,date,failure_mode,status,description,cause", *rows, f"x,{m},{m}"]), file=m)
    plant.upload(f"record_id,tag,tested_at,result\n{m},{m}2,2023-05-01,fail", YEARS)
    plant.upload(f"record_id,tag,started_at,reason\n{m},20-ESV-005,2023-05-01,{m}", YEARS)
    plant.run()
    plant.decide(plant.flags("shorten_interval", m)[0], "accept")
    sign_in(browser, token_of(plant.service))

    waiting, seen = ["/"], set()
    while waiting:
        address = waiting.pop()
        kind = address if "/flags/" in address or "script" in address else re.sub(r"[A-Z\d]+|=[^&]*", "", address)
        if kind not in seen and not re.search(r"sort=.*script|script.*sort=", address):
            seen.add(kind)
            answer = browser.get(address)
            assert answer.status_code == 200, address
            if answer.headers["Content-Type"].startswith("text/html"):
                assert MARKUP not in answer.text, address
                waiting += [
                    urljoin(str(answer.url), html.unescape(a)) for a in re.findall(r'href="([/?][^"#]*)', answer.text)
                ]
    assert len(seen) > 80
