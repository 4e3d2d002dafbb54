import json
import shutil
import subprocess

import httpx
import pytest

from followup.bundled import bundled
from tests.api.clients import served_here, token_of
from tests.processes import answers, free_port, wait_for

pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="Prometheus is not installed")


@pytest.mark.slow
def test_a_real_prometheus_scrapes_the_metrics_and_fires_the_alerts(small, tmp_path):
    name = 'A "quoted" \\ SIF'
    small.upload('sif,required_sil,subsystem,voting,channel,tag\n"A ""quoted"" \\ SIF",3,valves,1oo1,1,20-BDV-001')
    small.with_failures().run()
    token, listening = token_of(small.service, "viewer"), f"127.0.0.1:{free_port()}"
    with served_here(small.service) as address:
        metrics = httpx.get(f"{address}/metrics", headers={"Authorization": f"Bearer {token}"}).content
        subprocess.run(["promtool", "check", "metrics"], input=metrics, check=True)
        target = {"targets": [address.removeprefix("http://")]}
        job = {"job_name": "followup", "authorization": {"credentials": token}, "static_configs": [target]}
        rules = str(bundled("config") / "prometheus-alerts.yml")
        often = {"scrape_interval": "1s", "evaluation_interval": "200ms"}
        (tmp_path / "p.yml").write_text(json.dumps({"global": often, "rule_files": [rules], "scrape_configs": [job]}))
        subprocess.run(["promtool", "check", "config", "--lint-fatal", tmp_path / "p.yml"], check=True)

        def asked(query):
            reply = answers(f"http://{listening}/api/v1/query?query={query}")
            return reply.json()["data"]["result"] if reply and reply.is_success else []

        def firing():
            alerts = (each["metric"] for each in asked('ALERTS{alertstate="firing"}'))
            return {(alert["alertname"].removeprefix("Followup"), alert.get("sif")) for alert in alerts}

        arguments = ["--config.file=p.yml", "--storage.tsdb.path=data", f"--web.listen-address={listening}"]
        with subprocess.Popen(["prometheus", *arguments], cwd=tmp_path, stderr=subprocess.DEVNULL) as prometheus:
            try:
                wait_for(
                    lambda: firing() >= {("SifMissesTarget", name), ("DataStale", None), ("RateAboveDesign", None)}
                )
                (ratio,) = asked('followup_benchmark_ratio{subject="BDV",benchmark="lambda_du"}')
                backlog = asked("followup_review_backlog")
            finally:
                prometheus.kill()
    group = small.group("BDV")
    assert float(ratio["value"][1]) == pytest.approx(group["lambda_operational"] / group["lambda_design"])
    assert int(backlog[0]["value"][1]) == len(small.failures(queued=True))
