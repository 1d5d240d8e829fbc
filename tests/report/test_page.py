import pytest
from selenium.webdriver import ActionChains, Keys

import ribcast
from tests.report import browser
from tests.report.hostile import TEXTS, poisoned, with_every_list

pytestmark = pytest.mark.skipif(not browser.find(), reason="needs chromium and chromedriver on PATH")


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    with browser.start(tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture
def show(driver, tmp_path):
    def load(report):
        path = tmp_path / "report.html"
        path.write_text(ribcast.render(report, "html"), encoding="utf-8")
        driver.get(path.as_uri())
        return driver

    return load


def visible(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
    return page.execute_script(script, selector)


def press(page, *keys):
    ActionChains(page).send_keys(*keys).perform()


def test_the_page_shows_verdict_flows_and_sessions_and_loads_nothing(show, stopped):
    page = show(stopped)
    assert visible(page, "h1")[0].text == "FAIL: 1 of 2 rules fails"
    assert (len(visible(page, ".band")), len(visible(page, ".band.loss"))) == (4, 1)
    states = sorted(edge.get_attribute("class") for edge in visible(page, "#network .scroll .edge"))
    assert states == ["edge announces", "edge announces", "edge announces", "edge goes-down"]
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert page.get_log("browser") == []


def test_the_keyboard_alone_searches_and_opens_a_comparison(show, stopped):
    page = show(stopped)
    assert (len(visible(page, "tbody.route")), visible(page, ".opened")) == (16, [])
    press(page, "/", "172.16.1 192.0.2.1")
    assert [row.text for row in visible(page, ".route button")] == ["172.16.1.0/24", "172.16.10.0/24"]
    assert visible(page, "#matches")[0].text == "2 of 16 listed routes"
    press(page, Keys.TAB, Keys.ARROW_DOWN, Keys.ENTER)
    assert page.switch_to.active_element.text == "172.16.10.0/24"
    assert page.switch_to.active_element.get_attribute("aria-expanded") == "true"
    (opened,) = visible(page, ".opened")
    assert "Path 1 against 2: 2 wins on local preference" in opened.text
    press(page, Keys.ESCAPE)
    assert visible(page, ".opened") == []


def test_the_page_fits_a_phone(show, stopped):
    page = show(stopped)
    page.set_window_size(500, 900)
    try:
        assert page.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")
    finally:
        page.set_window_size(1180, 1000)


def test_hostile_text_runs_nothing(show, stopped):
    page = show(poisoned(with_every_list(stopped), " ".join(TEXTS)))
    assert page.title.startswith("ribcast FAIL")
    assert page.execute_script("return [document.scripts.length, document.images.length]") == [1, 0]
    assert TEXTS[0] in visible(page, "#checks")[0].text
    assert page.get_log("browser") == []
