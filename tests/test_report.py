"""Figures and the HTML page."""

import io
import re
from base64 import b64decode

import numpy as np
import pytest
from helpers import EXAMPLE, made_up, needs_shared, program
from matplotlib.image import imread
from selenium import webdriver

import ndmmf
from ndmmf import plots

HOSTILE = "<img src=x onerror=\"document.title='ran'\">$\\frac{$"


def lines(figure, panel=0):
    figure.savefig(io.BytesIO())
    return {line.get_label(): line for line in figure.axes[panel].lines}


def test_figures_show_the_models_numbers(lakes):
    records = lakes.residuals()
    marked = lines(plots.observed_fitted(lakes))["non-detect, at its limit"]
    np.testing.assert_array_equal(marked.get_ydata(), records["observed"][records["nondetect"]])
    quantiles = next(iter(lines(plots.residuals(lakes), 1).values()))
    np.testing.assert_array_equal(
        quantiles.get_ydata(), np.sort(records["standardized"][~records["nondetect"]])
    )

    drawn = lines(plots.length_curve(lakes, "walleye", "Birch Lake|2017", length_unit="cm"))
    expected = lakes.predict(
        species="Walleye", event="Birch Lake|2017", length=10 * drawn["median"].get_xdata()
    )
    np.testing.assert_allclose(drawn["median"].get_ydata(), expected["median"])
    caught = records[
        (records["species"] == "Walleye") & (records["event"] == "Birch Lake|2017") & ~records["nondetect"]
    ]
    np.testing.assert_allclose(drawn["detect"].get_xdata(), caught["length"] / 10)

    trend = lines(plots.site_trend(lakes, "birch lake", "Yellow Perch", 12, "cm"))["median"]
    np.testing.assert_allclose(trend.get_ydata(), lakes.standardize("Yellow Perch", 120)["median"][4:8])
    (slopes,) = lines(plots.slopes(lakes)).values()
    np.testing.assert_array_equal(slopes.get_xdata(), np.sort(lakes.species["estimate"]))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (made_up(), {"slopes": {1: 1.0, 2: 1.0, 9: 1.0}}),
        (made_up(sigma=0), {}),
        (made_up() | {"concentration": np.zeros(120)}, {}),
        ({"species": [1, 1], "event": [1, 1], "length": [5, 9], "concentration": [0.1, 0.2]}, {}),
    ],
    ids=["fixed slopes", "no noise", "all zero", "two fish"],
)
def test_reports_of_odd_fits(data, options, tmp_path):
    ndmmf.fit(data, **options).report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    images = [imread(io.BytesIO(b64decode(data))) for data in set(re.findall(r'png;base64,([^"]+)', page))]
    # The axes and their words are grey, and the data have colours. Only the slopes may have none to show.
    assert len(images) == 4
    assert sum(np.ptp(image[..., :3], axis=2).any() for image in images) >= 3
    assert not re.search(r">\s*-?(nan|inf)\s*<", page)


def test_the_input_must_still_be_there_and_the_same(saved, command, tmp_path):
    path = saved(EXAMPLE.read_text())
    command("fit", path, "--out", tmp_path)
    path.write_text(EXAMPLE.read_text().replace("Walleye", "Yellow Perch", 1))
    assert "changed since the fit" in command("report", tmp_path).err
    path.unlink()
    result = command("report", tmp_path)
    assert (result.status, "the input is gone" in result.err, "--data" in result.err) == (1, True, True)
    assert command("report", tmp_path, "--data", EXAMPLE).status == 0
    assert str(tmp_path) not in (tmp_path / "report.html").read_text()


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as chrome:
        yield chrome


@pytest.mark.parametrize("walleye", ["Walleye", HOSTILE])
def test_the_page_in_a_browser(walleye, browser, saved, tmp_path):
    quoted = '"' + walleye.replace('"', '""') + '"'
    text = EXAMPLE.read_text().replace("Walleye", quoted) + f"R-4711,{quoted},Alder Lake,2016,400,9.9,0,1\n"
    ndmmf.fit(saved(text)).report(tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.title == "Mercury in fish: data.csv"
    assert browser.execute_script("return [...document.images].map(i => i.naturalWidth > 500)") == [True] * 5
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert browser.get_log("browser") == []
    assert (
        f"R-4711 594 {walleye} Alder Lake|2016"
        in browser.find_element("css selector", "#outliers tbody").text.splitlines()[0]
    )


def test_the_site_look_up(browser, saved, command, tmp_path):
    site = f"</script><script>document.title='ran'</script>{HOSTILE}"
    path = saved(
        EXAMPLE.read_text()
        .replace("Cedar Lake", '"' + site.replace('"', '""') + '"')
        .replace("Fern Lake", "__proto__")
    )
    page, fish = tmp_path / "page.html", ["--standard-species", "yellow perch", "--standard-length", 12]
    assert command("report", path, "--out", page, *fish, "--standard-unit", "cm").status == 0
    model = ndmmf.fit(path, pooled=True)
    browser.get(page.as_uri())
    standard = model.standardize("Yellow Perch", 120).to_pandas().query("year == 2019")
    highest = standard.sort_values("median").iloc[-1]
    assert browser.find_element("css selector", ".ranks tbody tr").text.startswith(
        f"1. {highest.site} 2019 {highest['median']:.3g}"
    )
    assert (
        f"{model.trends()['percent_per_year'][0]:+.1f}% a year"
        in browser.find_element("class name", "verdict").text
    )

    box = browser.find_element("id", "site")
    box.send_keys("lake")
    browser.find_elements("css selector", "#matches button")[1].click()
    assert browser.find_element("css selector", "#site-view h3").text == "Birch Lake"
    box.clear()
    box.send_keys("ONERROR")
    assert browser.find_element("css selector", "#site-view h3").text == site
    sections, meals = (
        browser.find_elements("class name", "species"),
        model.meals(site=site, length_unit="cm").to_pandas(),
    )
    shown = {
        s.find_element("tag name", "h4").text: s.find_element("tag name", "tbody").text.split()[1:]
        for s in sections
    }
    assert shown == {
        name: [f"{n:g}" for n in rows] for name, rows in meals.groupby("species").meals_per_month
    }

    # The band's upper edge is drawn in proportion to the model's.
    first = meals[meals.species == meals.species[0]]
    lengths = np.linspace(first.length_from.min(), first.length_to.max(), 9)
    high = model.predict(first.species[0], f"{site}|2019", lengths, "cm")["ci_high"]
    points = sections[0].find_element("class name", "band").get_attribute("d")[1:].split("L")[:9]
    heights = 168 - np.array([float(point.split(",")[1]) for point in points])
    # There are 89 steps of height.
    np.testing.assert_allclose(heights / heights.max(), high / high.max(), atol=0.5 / 88 + 0.001)

    browser.set_window_size(380, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert (browser.title, browser.get_log("browser")) == ("Mercury in fish: data.csv", [])


@needs_shared
def test_the_national_page_is_under_ten_megabytes(national, command, tmp_path):
    assert command("report", national, "--out", tmp_path / "page.html").status == 0
    assert 2e6 < (tmp_path / "page.html").stat().st_size < 1e7
