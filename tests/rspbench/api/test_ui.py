"""From the printed link to a report and a curve, in a real browser."""

import os
import shutil
import subprocess
from urllib.parse import urlparse

import pytest

import rspbench
from support import COMMAND, SMALL_STUDY, is_running, started, wait_for

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def page():
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not browser:
        pytest.skip("needs chromium on the PATH, or its path in CHROMIUM")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser, args=_QUIET)
        opened = chromium.new_page(viewport={"width": 1500, "height": 1000})
        opened.set_default_timeout(60_000)
        yield opened
        chromium.close()


def test_the_link_leads_to_the_comparison_its_report_and_a_curve(store, page, warm_workers):
    study = SMALL_STUDY | {"algorithms": "pacs,fcfs", "name": "browse", "out": "out"}
    comparison = rspbench.compare(**study)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((store.parent / "out" / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]

    with started([*COMMAND, "ui"], stdout=subprocess.PIPE, text=True) as ui:
        link = ui.stdout.readline().strip()
        assert link.startswith("http://127.0.0.1:")
        # Should MLflow's own pages ask for anything elsewhere, it goes nowhere.
        page.route(lambda url: urlparse(url).hostname != "127.0.0.1", lambda route: route.abort())
        page.goto(link)
        page.get_by_text(f"browse: {comparison.headline}").first.click()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("report.html", exact=True).first.click()
        page.frame_locator("iframe").get_by_text(comparison.headline).first.wait_for()

        page.get_by_role("tab", name="Overview").click()
        runs, curves = (
            page.get_by_role("link", name=name).get_attribute("href")
            for name in ("Its 8 runs", "curves on tradeoff-20x2")
        )
        page.get_by_role("link", name="Its 8 runs").click(trial=True)  # nothing covers it
        curve = page.locator(".js-plotly-plot .scatterlayer path.js-line").first
        page.goto(link.partition("#")[0] + runs)
        page.get_by_text("8 matching runs").wait_for()
        page.get_by_text("Model registry").wait_for()  # which the GenAI view lacks
        page.get_by_text("pacs, tradeoff-20x2 #0").first.click()
        page.get_by_role("tab", name="Model metrics").click()
        curve.wait_for(state="attached")
        page.goto("about:blank")
        page.goto(link.partition("#")[0] + curves)
        page.get_by_text("2 matching runs").wait_for()
        curve.wait_for(state="attached")
        lines = page.locator(".js-plotly-plot").first.evaluate("plot => plot.data.map(d => d.y)")
        ends = {round(line[-1], 4) for line in lines if line}  # smoothing would move them
        colours = page.locator(".js-plotly-plot").first.evaluate(
            "plot => plot.data.filter(d => d.y?.length).map(d => d.marker.color)"
        )
        assert {colour[:7] for colour in colours} == {"#0072b2", "#d55e00"}  # less the opacity
        assert ends and ends <= {round(cost, 4) for cost in comparison.results.cost}

        servers = ui.children(recursive=True)
        ui.terminate()
        assert servers and wait_for(lambda: not any(map(is_running, servers)))
    assert {urlparse(url).hostname for url in requests if url.startswith("http")} == {"127.0.0.1"}
