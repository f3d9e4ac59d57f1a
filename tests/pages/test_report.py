"""Figures and the HTML page."""

import io
import json
import re
from base64 import b64decode
from itertools import pairwise
from unicodedata import normalize
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, made_up, needs_shared
from pypdf import PdfReader
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import ndmmf
from ndmmf import plots
from ndmmf._present.embedding import embedded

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


def test_a_pages_data_are_json_that_cannot_end_its_script():
    floats = np.r_[10.0 ** np.random.default_rng(1).uniform(-300, 300, 50), -0.1, 0, 1e16]
    label = "</script><!-- &'é"
    text = embedded(
        {
            label: ({"floats": floats, "none": floats[:0]}, [label], ()),
            "odd": np.array([np.nan, 1, np.inf]),
            "whole": np.arange(6, dtype=np.uint32)[::2],
        }
    )
    assert not set(text) & set("<>&'")
    assert json.loads(text) == {
        label: [{"floats": floats.tolist(), "none": []}, [label], []],
        "odd": [None, 1, None],
        "whole": [0, 2, 4],
    }


def figures_in(page):
    found = re.findall(r'<img alt="([^"]+)" src="data:image/svg\+xml;base64,([^"]+)', page)
    return {title: ElementTree.fromstring(b64decode(data)) for title, data in found}


def dots_in(figure):
    """Where the round dots of its first panel are."""
    paths = figure.find("{*}g/{*}svg").findall("{*}path[@stroke-linecap]")
    return np.array(re.findall(r"M(\S+) (\S+?)h0", "".join(path.get("d") for path in paths)), dtype=float)


def read_off(figure, side, scale=float):
    """The dots' values along x (0) or y (1), as a reader finds them from the labels of the grid lines."""
    parts, start = list(figure.find("{*}g")), (r"M(\S+) 0v", r"M-3 (\S+)H")[side]
    ticks = [
        (float(place[1]), scale(float(label.text.replace("−", "-"))))
        for line, label in pairwise(parts)
        if (place := re.match(start, line.get("d", "")))
    ]
    assert len(ticks) >= 3
    return np.polyval(np.polyfit(*np.transpose(ticks), 1), dots_in(figure)[:, side])


def test_the_reports_figures_can_be_read_off_their_axes(lakes, tmp_path):
    lakes.report(tmp_path / "report.html")
    figures = figures_in((tmp_path / "report.html").read_text(encoding="utf-8"))
    names = [
        text.text.partition(" (n")[0]
        for text in figures["Slopes"].findall(".//{*}text")
        if "(n =" in (text.text or "")
    ]
    slopes = dict(zip(names, np.sort(read_off(figures["Slopes"], 0)), strict=True))
    assert slopes == pytest.approx(
        dict(zip(lakes.species["label"], lakes.species["estimate"], strict=True)), abs=0.001
    )

    records = lakes.residuals()
    detects = np.log([records[name][~records["nondetect"]] for name in ("fitted", "observed")]).T
    dots = np.transpose([read_off(figures["Observed against fitted"], side, np.log) for side in (0, 1)])
    apart = np.abs(dots[:, None] - detects).max(axis=2)
    # Every dot is a fish, and every fish lies under a dot.
    assert apart.min(axis=1).max() < 0.003
    assert apart.min(axis=0).max() < 0.05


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
    figures = figures_in(page)
    assert len(figures) == 4
    # Only the slopes may have nothing to show.
    assert sum(len(dots_in(figure)) > 0 for figure in figures.values()) >= 3
    assert not any(re.search(rb"\b(nan|inf)\b", ElementTree.tostring(each)) for each in figures.values())
    assert not re.search(r">\s*-?(nan|inf)\s*<", page)


@pytest.mark.parametrize("public", [False, True])
def test_a_report_of_lengths_in_several_units_is_in_inches(saved, tmp_path, public):
    fish = pd.read_csv(EXAMPLE)
    later = fish[300:].assign(length_mm=fish.length_mm / 10).rename(columns={"length_mm": "length_cm"})
    model = ndmmf.fit([saved(fish[:300].to_csv(index=False), "a.csv"), saved(later.to_csv(index=False))])
    model.report(tmp_path / "report.html", public=public)
    assert '"unit":"in"' in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_without_saved_records_the_input_must_still_be_there_and_the_same(saved, command, tmp_path):
    path = saved(EXAMPLE.read_text())
    command("fit", path, "--no-records", "--out", tmp_path)
    path.write_text(EXAMPLE.read_text().replace("Walleye", "Yellow Perch", 1))
    assert "changed since the fit" in command("report", tmp_path).err
    path.unlink()
    result = command("report", tmp_path)
    assert (result.status, "the input is gone" in result.err, "--data" in result.err) == (1, True, True)
    assert command("report", tmp_path, "--data", EXAMPLE).status == 0
    assert str(tmp_path) not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("walleye", ["Walleye", HOSTILE])
def test_the_page_in_a_browser(walleye, browser, saved, tmp_path):
    quoted = '"' + walleye.replace('"', '""') + '"'
    text = EXAMPLE.read_text().replace("Walleye", quoted) + f"R-4711,{quoted},Alder Lake,2016,400,9.9,0,1,,\n"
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
    for section in sections:
        own = meals[meals.species == section.find_element("tag name", "h4").text]
        shown = [
            re.match(r"(\d+)\W(\d+) cm (\d+|Do not eat)", line).groups()
            for line in section.find_element("tag name", "tbody").text.splitlines()
        ]
        each = [
            0 if said == "Do not eat" else int(said)
            for low, high, said in shown
            for _ in range(int(low), int(high), 5)
        ]
        assert (each, int(shown[0][0])) == (own.meals_per_month.tolist(), own.length_from.min())
        assert len(section.find_elements("class name", "fish")) == own.records.iloc[0]
    assert len(sections) == meals.species.nunique()

    # The steps, the cut-offs and the fish are drawn to one scale, on an axis that fits the fish.
    first = meals[meals.species == meals.species[0]]

    def heights(kind, attribute, pattern):
        marks = sections[0].find_elements("class name", kind)
        return (
            np.array([168 - float(re.search(pattern, mark.get_attribute(attribute))[1]) for mark in marks])
            / 143
        )

    fish = model.records.to_pandas().query("site == @site and species == @first.species[0]").concentration
    top = fish.max() / heights("fish", "d", r",([\d.]+)m").max()
    assert 1.1 * fish.max() < top < 3 * fish.max()
    np.testing.assert_allclose(
        top * heights("deciding", "d", r"V([\d.]+)"), first.concentration.clip(upper=top), atol=0.01 * top
    )
    cutoffs = 0.1 * 70 * 365.25 / 12 / 227 / np.array([1, 2, 4, 8, 12, 16])
    np.testing.assert_allclose(
        top * heights("cutoff", "y1", r"(.+)"), cutoffs[cutoffs <= top], atol=0.01 * top
    )

    browser.set_window_size(380, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert (browser.title, browser.get_log("browser")) == ("Mercury in fish: data.csv", [])


@needs_shared
def test_the_national_page_is_under_ten_megabytes(national, command, tmp_path):
    assert command("report", national, "--out", tmp_path / "page.html").status == 0
    assert 2e6 < (tmp_path / "page.html").stat().st_size < 1e7


def shown_at(browser, path, width):
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(path.as_uri())


def labels_on_the_map(browser):
    return dict(
        mark.get_attribute("aria-label").split(": ")
        for mark in browser.find_elements("css selector", "#map .site")
    )


@pytest.mark.parametrize("width", [360, 1200])
@pytest.mark.parametrize("public", [False, True])
def test_the_map_shows_the_table_and_works_by_keyboard(browser, pooled, tmp_path, public, width):
    populations = {
        "adults": {},
        "women who may become pregnant": {"body_mass": 60},
        "children": {"body_mass": 15},
    }
    pooled.report(tmp_path / "page.html", public=public, populations=populations)
    shown_at(browser, tmp_path / "page.html", width)
    for name, choice in (("species", "Northern Pike"), ("size", "600-650 mm"), ("population", "children")):
        Select(browser.find_element("id", f"map-{name}")).select_by_visible_text(choice)
    table = (
        pooled.meals(populations=populations)
        .to_pandas()
        .query("species == 'Northern Pike' and length_from == 600 and population == 'children'")
    )
    words = {0: "Do not eat", 1: "1 meal a month"}
    expected = {
        row.site: words.get(row.meals_per_month, f"{row.meals_per_month:g} meals a month")
        for row in table.itertuples()
    }
    assert (
        labels_on_the_map(browser)
        == dict.fromkeys(pooled.sites["site"], "No such fish was tested") | expected
    )
    browser.find_element("id", "map-population").send_keys(Keys.TAB)
    first = browser.switch_to.active_element.get_attribute("aria-label")
    browser.switch_to.active_element.send_keys(Keys.ARROW_RIGHT)
    second = browser.switch_to.active_element.get_attribute("aria-label")
    browser.switch_to.active_element.send_keys(Keys.ENTER)
    assert (first != second, browser.find_element("css selector", "#site-view h3").text) == (
        True,
        second.split(": ")[0],
    )
    browser.find_element("css selector", "#map [aria-label^='Alder']").click()
    cells = browser.find_elements("css selector", "#site-view .none")
    assert (len(cells) > 0, max(cell.rect["x"] + cell.rect["width"] for cell in cells) <= width) == (
        True,
        True,
    )
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert (
        browser.execute_script("return performance.getEntriesByType('resource').length"),
        browser.get_log("browser"),
    ) == (0, [])


@needs_shared
def test_albertas_page_prints_whole_and_the_publics_has_no_analysts_words(browser, tmp_path):
    model = ndmmf.fit(ALBERTA, pooled=True, **ALBERTA_COLUMNS)
    model.report(tmp_path / "page.html")
    shown_at(browser, tmp_path / "page.html", 1000)
    top = browser.find_element("tag name", "body").text.partition("What may people eat?")[0]
    assert ("1,202 of 6,008 records were left out" in top, "Suspect records: 8" in top) == (True, True)
    assert len(browser.find_elements("css selector", "#map > g > path[d$=z]")) > 50
    browser.find_element("id", "site").send_keys("chain lakes res")
    assert "Last sampled in 1997" in browser.find_element("class name", "old-site").text
    pages = PdfReader(io.BytesIO(b64decode(browser.execute_cdp_cmd("Page.printToPDF", {})["data"]))).pages
    text = re.sub(r"\s", "", normalize("NFKC", "".join(page.extract_text() for page in pages)))
    advice, ranks, trends = re.split(r"Whereisithighest\?|Isitchanging\?", text)
    for part, sites in (
        (advice, model.sites["site"]),
        (ranks, model.sites["site"]),
        (trends, model.trends()["site"][1:]),
    ):
        assert [site for site in sites if site.replace(" ", "") not in part] == []
    model.report(tmp_path / "public.html", public=True)
    public = (tmp_path / "public.html").read_text(encoding="utf-8")
    assert re.findall(r"suspect|hg-in-fish|left out|species/cut|ppm|--site", public) == []
    assert len(public) < 300_000


def test_without_the_extra_the_map_has_a_graticule_and_a_scale_bar(pooled, monkeypatch, tmp_path):
    with_ground = len(plots.site_map(pooled, "Walleye", 450).axes[0].patches)
    monkeypatch.setattr("ndmmf._present.geography.find_spec", lambda name: None)
    pooled.report(tmp_path / "page.html", public=True)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("48°N" in page, "93°W" in page, "20 km" in page, "GSHHG" in page) == (True, True, True, False)
    assert with_ground > len(plots.site_map(pooled, "Walleye", 450).axes[0].patches) == 0


def test_the_printed_map_keeps_distances_also_across_the_date_line():
    fish = pd.read_csv(EXAMPLE).query("site < 'D'")
    places = {"Alder Lake": (52, 179.5), "Birch Lake": (52, -179.5), "Cedar Lake": (53, 179.5)}
    fish[["latitude", "longitude"]] = [places[site] for site in fish.site]
    model = ndmmf.fit(fish)
    drawn = {
        name: line
        for name, line in lines(plots.site_map(model, "Walleye", 45, "cm")).items()
        if "a month" in name or "eat" in name
    }
    assert sum(len(line.get_xdata()) for line in drawn.values()) == 3
    x, y = np.ptp(np.vstack([line.get_xydata() for line in drawn.values()]), axis=0)
    assert x / y == pytest.approx(np.cos(np.radians(52.5)))
    with pytest.raises(ndmmf.OptionError, match="latitude"):
        plots.site_map(ndmmf.fit(fish, latitude=""), "Walleye", 450)


def test_one_unnamed_species_is_a_fish_and_the_ranking_has_an_axis(tmp_path):
    ndmmf.fit(EXAMPLE, species="", where={"species": "Walleye"}).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "a <b>450 mm fish</b>" in page
    ticks = dict(re.findall(r'<text x="([\d.]+)%"[^>]*>([\d.]+)<', page))
    (line,) = set(re.findall(r'class="threshold" x1="([\d.]+)%', page))
    assert float(line) / 100 * float(ticks["100.0"]) == pytest.approx(0.3, abs=0.002)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_page_lists_the_farthest_records_on_any_number_of_threads(pooled, saved, tmp_path):
    fish = pd.read_csv(EXAMPLE).drop(columns="record_id", errors="ignore")
    # USGS's model has no residual for a lone fish, which shifts the rows of the others.
    fish = pd.concat([fish[:1].assign(site="Lone Lake", species="Burbot"), fish], ignore_index=True)
    path, pages = saved(fish.assign(record_id=[f"fish-{n}" for n in fish.index]).to_csv(index=False)), []
    for threads in (1, 3):
        model = ndmmf.fit(path, pooled=pooled, threads=threads)
        model.report(tmp_path / "report.html")
        pages.append((tmp_path / "report.html").read_text(encoding="utf-8"))
    records = model.residuals()
    farthest = records["record_id"][np.argsort(-np.abs(records["standardized"]))[:20]].tolist()
    assert len(records) == len(fish) - (not pooled)
    assert [name for name in re.findall(r">(fish-\d+)<", pages[0]) if name != "fish-0"] == farthest
    assert pages[0] == pages[1]
