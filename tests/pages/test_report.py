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
from browsing import HOSTILE, assert_sound, labels_on_the_map, look_up, shown_at
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, made_up, needs_shared
from pypdf import PdfReader
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import ndmmf
from ndmmf import plots
from ndmmf._present.embedding import embedded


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
        f"1. {highest.site} 2019 {highest['median']:#.2g} "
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
            re.match(r"(\d+)\W(\d+) cm\D*?(\d+|Do not eat)", row.text).groups()
            for row in section.find_elements("css selector", "tbody tr")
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


@pytest.mark.parametrize("width", [360, 1200])
def test_the_map_shows_the_table_and_works_by_keyboard(browser, pooled, tmp_path, width):
    populations = {
        "adults": {},
        "women who may become pregnant": {"body_mass": 60},
        "children": {"body_mass": 15},
    }
    pooled.report(tmp_path / "page.html", populations=populations)
    shown_at(browser, tmp_path / "page.html", width)
    for name, choice in (("species", "Northern Pike"), ("size", "600–650 mm"), ("population", "children")):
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
        == dict.fromkeys(pooled.sites["site"], "No advice of its own for this fish") | expected
    )
    browser.find_element("id", "map").send_keys(Keys.TAB)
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
    assert "1,202 of 6,008 records left out" in top
    assert f"{len(model.suspects())} suspect records" in top
    assert browser.find_element("id", "map").rect["y"] < 900
    assert len(browser.find_elements("css selector", "#map-ground path[d$=z]")) > 50
    browser.find_element("id", "site").send_keys("chain lakes res")
    assert "Last tested in 1997" in browser.find_element("class name", "old-site").text
    pages = PdfReader(io.BytesIO(b64decode(browser.execute_cdp_cmd("Page.printToPDF", {})["data"]))).pages
    text = re.sub(r"\s", "", normalize("NFKC", "".join(page.extract_text() for page in pages)))
    advice, status, ranks, trends = re.split(r"Whichwatersexceed|Whereisithighest\?|Isitchanging\?", text)
    for part, sites in (
        (advice, model.sites["site"]),
        (status, model.sites["site"]),
        (ranks, model.sites["site"]),
        (trends, model.trends()["site"][1:]),
    ):
        assert [site for site in sites if site.replace(" ", "") not in part] == []
    model.report(tmp_path / "public.html", public=True)
    public = (tmp_path / "public.html").read_text(encoding="utf-8")
    assert re.findall(r"suspect|hg-in-fish|left out|species/cut|ppm|--site", public) == []
    assert len(public) < 300_000


def test_without_the_extra_the_map_has_a_graticule_and_a_scale_bar(browser, pooled, monkeypatch, tmp_path):
    with_ground = len(plots.site_map(pooled, "Walleye", 450).axes[0].patches)
    monkeypatch.setattr("ndmmf._present.geography.find_spec", lambda name: None)
    pooled.report(tmp_path / "page.html", public=True)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("48°N" in page, "93°W" in page, "GSHHG" in page) == (True, True, False)
    shown_at(browser, tmp_path / "page.html", 1200)
    bar = browser.execute_script("return document.getElementById('scale-bar').getBBox().width")
    south, north = re.findall(r'data-y="([\d.]+)"', page)[:2]
    km = float(browser.find_element("id", "scale-name").text.removesuffix(" km"))
    # The parallels are half a degree apart.
    assert km / bar * (float(south) - float(north)) == pytest.approx(55.6, rel=0.01)
    assert with_ground > len(plots.site_map(pooled, "Walleye", 450).axes[0].patches) == 0


def test_the_summary_status_and_revisits_are_the_models_answers(browser, pooled, tmp_path):
    populations = {"children": {"body_mass": 15}}
    pooled.report(tmp_path / "page.html", populations=populations)
    shown_at(browser, tmp_path / "page.html", 1200)
    status = pooled.status(by_site=True).to_pandas()
    headlines = [element.text for element in browser.find_elements("class name", "headline")]
    exceeding = status.query("verdict == 'exceeds'")
    assert 0 < len(exceeding) < 8
    assert headlines[:2] == [f"{pooled.records_used} samples", f"{len(exceeding)} of 8 waters"]
    assert browser.find_elements("css selector", "#summary details[open]") == []
    headings = [heading.get_attribute("id") for heading in browser.find_elements("css selector", "main > h2")]
    assert headings == ["lookup", "status", "trend", "revisits", "diagnostics", "method"]
    listed = [row.text for row in browser.find_elements("css selector", "#exceeds tbody tr")]
    for row, text in zip(exceeding.sort_values("concentration")[::-1].itertuples(), listed, strict=True):
        assert re.match(rf"{row.site} {row.species}, \d+ mm {row.concentration:#.2g} ", text)

    views = Select(browser.find_element("id", "map-view"))
    views.select_by_visible_text("Status against 0.3 ppm")
    verdicts = {site: label.split()[0].lower() for site, label in labels_on_the_map(browser).items()}
    assert verdicts == dict(zip(status.site, status.verdict, strict=True))
    assert not browser.find_element("id", "map-species").is_displayed()
    assert f"0.3 ppm: {verdicts['Birch Lake'].title()}" in look_up(browser, "birch").text

    views.select_by_index(2)
    species, length = re.fullmatch(r"Mercury in a (\d+) mm (.+)", views.first_selected_option.text).group(
        2, 1
    )
    standard = pooled.standardize(species, float(length)).to_pandas().groupby("site")["median"].last()
    assert labels_on_the_map(browser) == {site: f"{ppm:#.2g} ppm" for site, ppm in standard.items()}

    # Revisits are ranked by the page's own advice, and not by that for the default population.
    revisits = ndmmf.fit(EXAMPLE, pooled=True, populations=populations).revisits(by_site=True).to_pandas()
    assert revisits.site.tolist() != pooled.revisits(by_site=True)["site"].tolist()
    cells = browser.find_elements("css selector", ".revisits td:first-child")
    assert [cell.text for cell in cells] == revisits.site.tolist()
    views.select_by_index(3)
    first = revisits.iloc[0]
    assert labels_on_the_map(browser)[first.site].startswith(
        f"{first.probability_too_lax:.0%} ({first.species}"
    )
    assert_sound(browser)


def test_the_reports_standard_is_that_of_its_settings(pooled, saved, tmp_path):
    pooled.report(tmp_path / "page.html", settings=saved("threshold = 0.5", "limits.toml"))
    exceeding = np.count_nonzero(pooled.status(0.5, by_site=True)["verdict"] == "exceeds")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert f'Over 0.5 ppm</h3><p class="headline">{exceeding} of 8 waters' in page
    assert "0.3 ppm" not in page.partition("<script")[0]


def test_the_report_shows_the_corrections(browser, tmp_path):
    corrections = {
        "where": ["site=Fern Lake", "site=No Lake"],
        "action": "exclude",
        "reason": [HOSTILE, "closed"],
    }
    ndmmf.fit(EXAMPLE, corrections=pd.DataFrame(corrections)).report(tmp_path / "page.html")
    shown_at(browser, tmp_path / "page.html", 360)
    fold = browser.find_element("class name", "corrections")
    assert fold.text == "2 corrections, of which 1 matched no record"
    fold.find_element("tag name", "summary").click()
    count = np.count_nonzero(pd.read_csv(EXAMPLE).site == "Fern Lake")
    assert f"site=Fern Lake exclude {HOSTILE} {count}" in fold.text
    assert_sound(browser)


def test_a_substance_without_limits_has_a_map_but_no_meals_and_no_verdicts(browser, tmp_path):
    fish = pd.read_csv(EXAMPLE).rename(columns={"hg_ppm": "PFOS_ppm"})
    ndmmf.fit(fish, pooled=True, analyte="PFOS").report(tmp_path / "page.html")
    shown_at(browser, tmp_path / "page.html", 1200)
    assert len(look_up(browser, "birch").find_elements("class name", "deciding")) > 0
    assert [label[-4:] for label in labels_on_the_map(browser).values()] == [" ppm"] * 8
    text = browser.find_element("tag name", "body").text
    assert "No verdicts are given for PFOS" in text
    assert re.findall(r"\d+ meals?|Do not eat|Exceed", text) == []
    assert_sound(browser)


def test_both_pages_show_the_names_that_people_know(browser, tmp_path):
    fish = pd.read_csv(EXAMPLE)
    model = ndmmf.fit(fish.assign(site=fish.site + "|4618" + fish.site.str.len().astype(str)), pooled=True)
    for public in (False, True):
        model.report(tmp_path / "page.html", public=public)
        shown_at(browser, tmp_path / "page.html", 1200)
        assert set(labels_on_the_map(browser)) == set(fish.site)
        assert "|4618" not in browser.find_element("tag name", "body").text.partition("Diagnostics\n")[0]


@pytest.mark.parametrize("who", ["general", "women who may become pregnant, and children under fifteen"])
def test_the_printed_maps_labels_are_whole(pooled, who):
    figure = plots.site_map(pooled, "Walleye", 450, populations={who: {}})
    figure.savefig(io.BytesIO())
    (axes,) = figure.axes
    drawn = axes.get_tightbbox()
    assert "48.5°N" in [label.get_text() for label in axes.get_yticklabels()]
    assert figure.bbox.contains(*drawn.min)
    assert figure.bbox.contains(*drawn.max)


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
