"""The report in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright
from support.report_pages import study_report


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.mark.parametrize("width", [1280, 375])
def test_a_reader_gets_from_the_cohort_to_a_holters_pause(browser, tmp_path_factory, width):
    _, index = study_report(tmp_path_factory)
    page = browser.new_page(viewport={"width": width, "height": 800})
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("requestfailed", lambda request: complaints.append(request.url))
    page.on("request", lambda request: requests.append(request.url))

    def assert_fits_the_window():
        assert page.evaluate("document.documentElement.scrollWidth") == width

    page.goto(index.as_uri())
    assert_fits_the_window()
    histograms = [picture.bounding_box() for picture in page.locator("#measures svg").all()]
    assert len(histograms) == 5 and all(250 < box["width"] < width - box["x"] for box in histograms)
    share = page.locator(".share", has_text="1 of 2").first
    assert "50%" in share.evaluate("cell => getComputedStyle(cell).backgroundImage")

    page.locator("#episodes tr", has_text="Pause").get_by_role("link").click()
    page.wait_for_load_state()
    assert page.locator("h1").inner_text() == "holter" and page.get_by_text("Trends by hour").is_visible()
    assert 0 < page.locator("#pause").bounding_box()["y"] < 800
    assert_fits_the_window()

    page.locator("nav").get_by_text("Records", exact=True).click()
    page.wait_for_load_state()
    assert page.locator("tbody tr").count() == 5
    assert_fits_the_window()
    assert not complaints and all(url.startswith(index.parent.as_uri()) for url in requests)
