"""The web page in Chromium, opened as a local file."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

import graphlap as gl

pytestmark = pytest.mark.slow

MARKUP = [
    "<script>document.title = 'ran'</script>",
    "</script><!--<script>",
    "<b>bold</b><br>",
    "R&D &amp; &#37;",
    "\"double\" 'single' \\",
    "%{x} %{meta}<extra></extra>",
    "<img src=missing.png onerror=\"document.title = 'ran'\">",
    '<a href="missing.html">link</a>',
    "$x^2$ $title Łódź",
]


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        (pytest.fail if os.environ.get("GRAPHLAP_REQUIRE_BROWSER") else pytest.skip)("Chromium is missing.")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    # Its sandbox does not start in a container. No host resolves, so not even the browser itself calls out.
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(f"--{flag}")
    options.add_argument("--window-size=1400,900")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        chromium.get("about:blank")
        yield chromium


@pytest.fixture
def show(browser, tmp_path):
    """Open a solution's page. Afterwards, check that it logged no error and requested only itself."""
    path = tmp_path / "graph.html"

    def show(solution, *arguments, **options):
        gl.plot.write_html(solution, path, *arguments, **options)
        browser.get_log("performance")
        browser.get(path.as_uri())
        until(browser, lambda: texts(browser, "#count") != [""])

    yield show
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
    # A data: address is its own content. plotly 6 decodes one to see whether the browser reads WebP.
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}
    assert browser.get_log("browser") == []  # a request that the page's policy stopped would be here
    assert browser.title.startswith(("GGL with", "Signed graph with"))


def until(browser, condition):
    WebDriverWait(browser, 20, poll_frequency=0.03).until(lambda _: condition())


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(element => element.textContent)"
    return browser.execute_script(script, selector)


def test_markup_in_names_is_shown_as_written(browser, show, chain):
    show(chain(MARKUP), [(i, i % 3) for i in range(len(MARKUP))], groups=MARKUP)
    assert texts(browser, ".textpoint") == texts(browser, ".legendtext") == sorted(MARKUP)
    dots = browser.find_elements("css selector", ".scatterlayer .point")
    assert len({dot.value_of_css_property("fill") for dot in dots}) == len(MARKUP)
    for dot, name in zip(dots, sorted(MARKUP), strict=True):
        ActionChains(browser, duration=0).move_to_element(dot).perform()
        until(browser, lambda name=name: texts(browser, ".hovertext .line")[:2] == [name, name])
    assert texts(browser, "img, #plot a[*|href]") == []


def test_the_slider_goes_through_the_graphs_on_one_layout_and_scale(browser, show):
    def seen(selector, attribute):
        found = browser.find_elements("css selector", f".scatterlayer {selector}")
        return [attribute(element) for element in found]

    def widths():
        return seen(".js-line", lambda line: float(line.value_of_css_property("stroke-width")[:-2]))

    def places():
        return seen(".point", lambda dot: dot.get_attribute("transform"))

    def lines():
        return set(seen(".js-line", lambda line: line.get_attribute("d")))

    X = np.random.default_rng(0).standard_normal((800, 4)).cumsum(axis=1)
    tables = {MARKUP[0]: X[:400], MARKUP[1]: 2 * X[400:, [0, 2, 1, 3]]}  # so its weights are a quarter
    joint = gl.learn.joint(tables, coupling=0)
    show(joint)
    first, dots, widest = lines(), places(), max(widths())
    assert (texts(browser, "#which"), len(first)) == ([MARKUP[0]], len(joint.graphs[0].edges))

    browser.find_element("id", "step").send_keys(Keys.RIGHT)
    until(browser, lambda: lines() != first)
    assert (texts(browser, "#which"), len(lines())) == ([MARKUP[1]], len(joint.graphs[1].edges))
    assert places() == dots
    assert max(widths()) < widest / 2
    source, target, weight = joint.graphs[1].edges[0]
    dot = browser.find_elements("css selector", ".scatterlayer .point")[source]
    ActionChains(browser, duration=0).move_to_element(dot).perform()
    until(browser, lambda: texts(browser, ".hovertext .line")[1:2] == [f"{target}: {weight:.3g}"])

    browser.find_element("id", "slider").send_keys(Keys.END)  # which leaves this graph's strongest edge
    until(browser, lambda: len(lines()) == 1)
    browser.find_element("id", "step").send_keys(Keys.LEFT)
    until(browser, lambda: len(lines()) == sum(edge.weight >= weight for edge in joint.graphs[0].edges))


def test_the_threshold_hides_edges_and_zoom_shows_names(browser, show, chain):
    def drawn():
        return len(texts(browser, ".scatterlayer .js-line"))

    solution = chain([f"v{i}" for i in range(100)])
    frequencies = solution.to_frame("edges").assign(frequency=np.linspace(1, 0, 99), low=0, high=50)
    show(solution, np.indices((10, 10)).reshape(2, -1).T, frequencies=frequencies)
    assert (drawn(), texts(browser, ".textpoint"), len(texts(browser, ".legendtext"))) == (99, [], 3)

    box = browser.find_element("id", "threshold")
    box.clear()
    box.send_keys("29.9")
    until(browser, lambda: drawn() == 10)
    assert texts(browser, "#count") == ["10 of 99 edges"]
    for key, left in ((webdriver.Keys.END, 1), (webdriver.Keys.LEFT, 2), (webdriver.Keys.HOME, 99)):
        browser.find_element("id", "slider").send_keys(key)
        until(browser, lambda left=left: drawn() == left)

    middle = ScrollOrigin.from_element(browser.find_element("id", "plot"))

    def zoomed_to_names():
        ActionChains(browser).scroll_from_origin(middle, 0, -200).pause(0.1).perform()
        return "v44" in texts(browser, ".textpoint")

    until(browser, zoomed_to_names)


def test_a_graph_without_edges(browser, show, chain):
    show(chain(["alone"]))
    assert (texts(browser, "#count"), texts(browser, ".textpoint")) == (["0 of 0 edges"], ["alone"])


def retype(browser, name, text):
    box = browser.find_element("id", name)
    box.send_keys(webdriver.Keys.CONTROL, "a")
    box.send_keys(webdriver.Keys.BACKSPACE, text)


def test_the_search_finds_part_of_a_name_and_brings_it_into_view(browser, show, chain):
    def ringed():
        return len(texts(browser, ".scatterlayer .point[style*='fill: none']"))

    show(chain([*MARKUP, *(f"V{i}" for i in range(91))]), np.indices((10, 10)).reshape(2, -1).T)
    assert not browser.find_element("id", "often").is_displayed()
    browser.execute_script("Plotly.relayout('plot', {'xaxis.range': [8, 9], 'yaxis.range': [8, 9]})")
    retype(browser, "search", "łÓDŹ")
    until(browser, lambda: texts(browser, ".annotation-text") == [MARKUP[-1]])
    assert (texts(browser, "#found"), ringed()) == (["1 found"], 1)
    assert browser.execute_script("return inView(8)")

    for name in MARKUP:
        retype(browser, "search", name)
        until(browser, lambda name=name: texts(browser, ".annotation-text") == [name])
        assert texts(browser, "img, #plot a[*|href]") == []

    retype(browser, "search", "v1")
    until(browser, lambda: ringed() == 11)
    assert (texts(browser, "#found"), texts(browser, ".annotation-text")[-1]) == (["11 found"], "V1")
    for part, said in (("&lt;", "No vertex matches"), (".*", "No vertex matches"), ("", "")):
        retype(browser, "search", part)
        until(browser, lambda said=said: texts(browser, "#found") == [said])
        assert (texts(browser, ".annotation-text"), ringed()) == ([], 0)


def test_the_filter_on_frequency_starts_at_min_frequency_and_joins_the_threshold(browser, show, chain):
    solution = chain(list("abcde"))
    frequencies = solution.to_frame("edges").assign(frequency=[0.9496, 0.95, np.nan, 1], low=0, high=2)
    show(solution, frequencies=frequencies, min_frequency=0.95)
    assert texts(browser, "#count") == ["2 of 4 edges"]
    for name, text, left in (
        ("often", "0.9", 3),
        ("threshold", "0.5", 2),
        ("often", "1", 0),
        ("often", "", 3),
    ):
        retype(browser, name, text)
        until(browser, lambda left=left: len(texts(browser, ".scatterlayer .js-line")) == left)
        assert texts(browser, "#count") == [f"{left} of 4 edges"]


@pytest.mark.parametrize(("n", "names", "written"), [(70, True, 70), (3, False, 0)])
def test_names_can_be_forced_on_or_off(browser, show, chain, n, names, written):
    show(chain(range(n)), names=names)
    assert len(texts(browser, ".textpoint")) == written


def test_a_flipped_vertex_has_its_own_marker(browser, show):
    X = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=1) * [-1, 1, 1]
    show(gl.solve(gl.make_problem(X, flip=[0])), groups=["all"] * 3)
    assert texts(browser, ".textpoint") == ["1", "2", "0 (flipped)"]
    assert texts(browser, ".legendtext") == ["all", "Flipped vertex"]
    markers = browser.find_elements("css selector", ".scatterlayer .point, .legend .scatterpts")
    assert ["A" in marker.get_attribute("d") for marker in markers] == [
        True,
        True,
        False,
        True,
        False,
    ]  # arcs
    retype(browser, "search", "flip")
    until(browser, lambda: texts(browser, "#found") == ["No vertex matches"])
    retype(browser, "search", "0 (flipped)")
    until(browser, lambda: texts(browser, ".annotation-text") == ["0 (flipped)"])
    click_legend(browser, 1)
    assert greyed(browser) == []


def click_legend(browser, entry):
    toggle = browser.find_elements("css selector", ".legendtoggle")[entry]
    ActionChains(browser, duration=0).move_to_element(toggle).click().pause(0.4).perform()


def greyed(browser):
    return texts(browser, ".legend .traces[style*='opacity: 0.5']")


def test_every_edge_can_be_read_by_the_pointer_and_by_the_keyboard(browser, show):
    names = ["hub", *MARKUP]
    L = np.diag([50.0, *range(2, 11)])
    L[0, 1:] = L[1:, 0] = -np.arange(1, 10)
    turns = np.linspace(0, 5, 9)
    places = [(0, 0), *zip(np.cos(turns), np.sin(turns), strict=True)]
    show(gl.solve(gl.Problem(np.linalg.inv(L), mask=L < 0, labels=names), 1e-9), places)
    hub, *others = browser.find_elements("css selector", ".scatterlayer .point")
    for weight, dot in enumerate(others, 1):
        halfway = [(dot.rect[axis] - hub.rect[axis]) / 2 for axis in "xy"]
        ActionChains(browser, duration=0).move_to_element_with_offset(hub, *halfway).perform()
        until(browser, lambda w=weight: texts(browser, "#edge") == [f"hub – {names[w]}: {w}"])
    ActionChains(browser, duration=0).move_to_element(hub).perform()
    until(browser, lambda: texts(browser, ".hovertext .line")[-1:] == ["and 3 more, which the search lists"])
    assert texts(browser, "#edge") == [""]

    retype(browser, "search", "hub")
    every = "; ".join(f"{names[weight]}: {weight}" for weight in range(9, 0, -1))
    until(browser, lambda: texts(browser, "#neighbours") == [f"hub is joined to {every}."])
    assert browser.find_element("id", "neighbours").is_displayed()


def test_the_legend_hides_what_it_greys_and_back_restores_no_stale_filter(browser, show, chain):
    def drawn():
        return len(texts(browser, ".scatterlayer .js-line"))

    solution = chain(list("abcde"))
    frequencies = solution.to_frame("edges").assign(frequency=[1, 1, 1, 0.1], low=0, high=2)
    show(solution, frequencies=frequencies, groups=list("xxyyy"))
    for entry, left in (0, 2), (0, 4), (2, 1), (2, 4), (-1, 3):
        click_legend(browser, entry)
        until(browser, lambda left=left: drawn() == left)
        assert (texts(browser, "#count"), len(greyed(browser))) == ([f"{left} of 4 edges"], left < 4)

    for name, text in ("threshold", "99"), ("often", "0.5"), ("search", "a"):
        retype(browser, name, text)
    browser.execute_script("addEventListener('unload', () => {})")  # so that Back loads the page anew
    browser.get("about:blank")
    browser.back()
    until(browser, lambda: texts(browser, "#count") == ["4 of 4 edges"])
    boxes = [
        browser.find_element("id", name).get_property("value") for name in ("threshold", "often", "search")
    ]
    assert (boxes, drawn()) == (["0", "0", ""], 4)


def test_negative_edges_keep_their_sign_and_go_by_size(browser, show):
    precision = [[2, -0.2, 0], [-0.2, 2, 0.9], [0, 0.9, 2]]
    problem = gl.Problem(np.linalg.inv(precision), "signed", mask=np.abs(precision), labels="abc")
    show(gl.solve(problem))
    assert texts(browser, ".legendtext") == ["positive edges", "negative edges"]
    retype(browser, "search", "b")
    until(browser, lambda: texts(browser, "#neighbours") == ["b is joined to c: -0.9; a: 0.2."])
    retype(browser, "threshold", "0.5")
    until(browser, lambda: texts(browser, "#count") == ["1 of 2 edges"])
    click_legend(browser, 1)
    until(browser, lambda: texts(browser, "#count") == ["0 of 2 edges"])


def test_a_phone_gives_the_graph_its_width(browser, show, chain):
    def width():
        return browser.find_element("css selector", ".nsewdrag").rect["width"]

    def screen(pixels):
        size = {"width": pixels, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    screen(390)
    try:
        show(chain(list("abcdef")), groups=[f"a class with a long name, {k}" for k in range(6)])
        assert width() > 300
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
        screen(1000)
        until(browser, lambda: 600 < width() < 850)
        screen(390)
        until(browser, lambda: 300 < width() < 390)
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_window_is_captioned_by_its_span(browser, show):
    X = np.random.default_rng(0).standard_normal((181, 3)).cumsum(axis=1)
    show(gl.learn.joint(pd.DataFrame(X, pd.date_range("2025", periods=181)), windows="QE", coupling=1))
    assert texts(browser, "#which") == ["2025-01-01 to 2025-03-31"]
