"""The page that an agency publishes, and the same advice as a table and a layer."""

import datetime
import io
import json
import re
from base64 import b64decode
from dataclasses import replace
from itertools import pairwise
from unicodedata import normalize

import numpy as np
import openpyxl
import pandas as pd
import pytest
from browsing import HOSTILE, assert_sound, labels_on_the_map, look_up, shown_at
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, needs_shared
from pypdf import PdfReader
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

import ndmmf
from ndmmf._advisory.record import EVIDENCE_COLUMNS, OTHER_SPECIES, AdvisoryRecord
from ndmmf._advisory.words import WORDS, spoken_meals
from ndmmf._present.public import publish

INF = np.inf
SUBJECT = ["site", "species", "population", "length_from", "length_to", "published"]
TESTED = {"records": 12, "shortest_caught": 31, "longest_caught": 58.5, "last_caught": 2021}


def as_table(frame):
    columns = {name: frame[name].to_numpy() for name in frame}
    return ndmmf.Table(columns)


def advice_rows(rows):
    """Each row has the values of SUBJECT, and may end in a dict of evidence."""
    blanks = {name: {float: np.nan, str: "", bool: False}[kind] for name, kind in EVIDENCE_COLUMNS.items()}
    blanks |= {"change": "same"}
    filled = [blanks | dict(zip(SUBJECT, row, strict=False)) | dict(*row[6:]) for row in rows]
    numbers = ["length_from", "length_to", "published"]
    numbers += [name for name, kind in EVIDENCE_COLUMNS.items() if kind is float]
    types = dict.fromkeys(numbers, float) | {name: bool for name, blank in blanks.items() if blank is False}
    return pd.DataFrame(filled, columns=[*SUBJECT, *blanks]).astype(types)


def record_of(rows, general, waters, words=None, populations=("adults", "children")):
    nothing = ndmmf.Table({})
    people = {"population": populations, "description": "", "meal_size": [227.0, 113][: len(populations)]}
    return AdvisoryRecord(
        rows=as_table(advice_rows(rows)),
        general=as_table(advice_rows([("", *row) for row in general]).drop(columns="site")),
        waters=as_table(
            pd.DataFrame(waters, columns=["site", "name", "latitude", "longitude", "last_tested"])
        ),
        populations=as_table(pd.DataFrame(people)),
        substances=("mercury",),
        length_unit="cm",
        policy={},
        words=words or {},
        date="2025-03-31",
        version="0",
        earlier_decisions=nothing,
        inputs=nothing,
        unmatched=nothing,
    )


RECORD = record_of(
    rows=[
        ("Anne|41", "Pike", "children", 0, 45, 1, TESTED),
        ("Anne|41", "Pike", "children", 45, INF, 0.25, TESTED),
        ("Anne|41", "Pike", "adults", 0, 30, 4, TESTED),
        ("Anne|41", "Pike", "adults", 30, 60, 4, TESTED),
        ("Anne|41", "Pike", "adults", 60, INF, 0, TESTED),
        ("Anne|41", "Perch", "adults", 0, INF, INF, TESTED | {"only_nondetects": True}),
        ("Anne|41", "Perch", "children", 0, INF, 8, TESTED | {"only_nondetects": True}),
        ("Cutler Reservoir", OTHER_SPECIES, "adults", 0, INF, 0, {"change": "carried"}),
        ("Cutler Reservoir", OTHER_SPECIES, "children", 0, INF, 0, {"change": "carried"}),
        ("Mill Pond", OTHER_SPECIES, "children", 50, INF, 0, {"change": "carried"}),
    ],
    general=[("Pike", "adults", 0, INF, 2), ("Pike", "children", 0, INF, 1), ("Carp", "adults", 0, INF, 4)],
    waters=[
        ("Anne|41", "Lac Ste. Anne", 53.7, -114.4, 2021),
        ("Cutler Reservoir", "Cutler Reservoir", 53.702, -114.41, np.nan),
        ("Mill Pond", "Mill Pond", np.nan, np.nan, np.nan),
        ("Clean Lake", "Clean Lake", 56, -112, 2001),
    ],
    words={
        "agency": "Department of Lakes",
        "contact": "Write to fish@example.org, or see https://example.org/fish.",
        "effective_date": "1 May 2025",
    },
)


@pytest.fixture
def published(browser, tmp_path):
    def show(record=RECORD, width=1200):
        publish(record, str(tmp_path / "page.html"))
        shown_at(browser, tmp_path / "page.html", width)
        return browser

    return show


def cells_of(table):
    rows = table.find_elements("css selector", "tbody tr")
    return [[cell.text for cell in row.find_elements("css selector", "th, td")] for row in rows]


@pytest.mark.parametrize("width", [360, 1200])
def test_a_waters_advice_reads_as_people_speak(published, width):
    browser = published(width=width)
    text = browser.find_element("tag name", "body").text
    for wanted in ("Department of Lakes", "from 1 May 2025", "Children: a meal is 113 grams", "most at risk"):
        assert wanted in text
    links = [link.get_attribute("href") for link in browser.find_elements("css selector", "#contact a")]
    assert links == ["mailto:fish@example.org", "https://example.org/fish"]
    search, map_ = (browser.find_element("id", name).rect for name in ("site", "map"))
    assert search["y"] < map_["y"]
    assert search["y"] + search["height"] < 500

    view = look_up(browser, "ste anne")
    assert view.text.startswith("Lac Ste. Anne\nLast tested in 2021.")
    perch, pike = view.find_elements("class name", "species")
    assert cells_of(pike) == [
        ["Up to 45 cm", "4 meals a month", "1 meal a month"],
        ["45\N{EN DASH}60 cm", "4 meals a month", "3 meals a year"],
        ["Over 60 cm\nlonger than any tested", "Do not eat", "3 meals a year"],
    ]
    assert cells_of(perch) == [["All sizes", "No limit", "8 meals a month"]]
    assert "too little mercury to measure" in perch.text
    assert "too little" not in pike.text
    assert_sound(browser)


def test_nobody_is_sent_from_a_standing_ban_to_the_general_advice(published):
    browser = published()
    view = look_up(browser, "cutler")
    assert cells_of(view) == [["All sizes", "Do not eat", "Do not eat"]]
    assert "general" not in view.text
    assert labels_on_the_map(browser)["Cutler Reservoir"] == "Do not eat"
    look_up(browser, "cuttler resevoir")
    assert browser.find_element("css selector", "#matches button").text == "Cutler Reservoir"

    general = "See the general advice"
    assert cells_of(look_up(browser, "mill")) == [
        ["Up to 50 cm", general, general],
        ["Over 50 cm", general, "Do not eat"],
    ]
    assert "Last tested in 2001" in look_up(browser, "clean").text
    assert "no advice of its own" in look_up(browser, "clean").text
    assert cells_of(browser.find_element("css selector", "[data-list=general]")) == [
        ["Carp", "All sizes", "4 meals a month", "No advice"],
        ["Pike", "All sizes", "2 meals a month", "1 meal a month"],
    ]


def random_record(random, site_count):
    rows = []
    for site in [f"Lake {number}" for number in range(site_count)] + [""]:
        for species in ("Pike", "Perch", OTHER_SPECIES):
            for population in ("adults", "children"):
                edges = [
                    0,
                    *sorted(random.choice([20, 30, 40.5, 50], random.integers(3), replace=False)),
                    INF,
                ]
                for low, high in pairwise(edges):
                    if random.random() < 0.6:
                        meals = random.choice([0, 0.25, 1, 4, INF])
                        rows.append((site, species, population, low, high, meals))
    waters = [
        (f"Lake {number}", f"Lake {number}", *random.uniform(50, 55, 2), 2020) for number in range(site_count)
    ]
    order = random.permutation(len(rows))
    rows = [rows[number] for number in order]
    return record_of([row for row in rows if row[0]], [row[1:] for row in rows if not row[0]], waters), rows


def by_the_rule(rows, site, species, population, length):
    """A water's own advice comes first, and within it the species' own."""
    for wanted in ((site, species), (site, OTHER_SPECIES), ("", species), ("", OTHER_SPECIES)):
        for row in rows:
            if row[:3] == (*wanted, population) and row[3] < length <= row[4]:
                return spoken_meals(row[5])
    return "No advice"


def as_an_angler_reads(tables, site, species, column, length):
    for place in (site, ""):
        listed = tables.get(place, {})
        for size, *cells in listed.get(species) or listed.get("All other fish", []):
            ends = [float(end) for end in re.findall(r"[\d.]+", size)]
            is_open_above = size.startswith(("All", "Over"))
            if (is_open_above or length <= ends[-1]) and cells[column] != "See the general advice":
                return cells[column]
            if is_open_above or length <= ends[-1]:
                break
    return "No advice"


def test_the_page_gives_every_fish_the_published_meals(published):
    record, rows = random_record(np.random.default_rng(1), 25)
    browser = published(record)
    tables = browser.execute_script(
        """dispatchEvent(new Event("beforeprint"));
        const read = (table) => Object.fromEntries([...table.tBodies].map((body) => [
            body.rows[0].cells[0].textContent,
            [...body.rows].map((row) => [...row.cells].slice(-3).map((cell) => cell.textContent))]));
        return Object.fromEntries([...document.querySelectorAll(".compact")].map((table) =>
            [table.previousSibling?.firstChild.textContent ?? "", read(table)]));"""
    )
    for site in record.waters["site"]:
        for species in ("Pike", "Perch", "Carp"):
            for column, population in enumerate(("adults", "children")):
                for length in (10, 20, 25, 35, 40.5, 45, 70):
                    shown = as_an_angler_reads(tables, site, species, column, length)
                    assert shown == by_the_rule(rows, site, species, population, length)

    for name, choice in (("species", "Perch"), ("size", "30\N{EN DASH}40.5 cm"), ("population", "Children")):
        Select(browser.find_element("id", f"map-{name}")).select_by_visible_text(choice)
    on_map = {site: label for site, label in labels_on_the_map(browser).items() if "its own" not in label}
    assert len(on_map) > 15
    assert on_map == {site: by_the_rule(rows, site, "Perch", "children", 35) for site in on_map}


def test_every_word_can_be_translated(published):
    """Each text is put in capitals, so any small letter that is left is beyond an agency's reach."""
    words = {
        key: re.sub(r"(\{\w+\})|.", lambda match: match[1] or match[0].upper(), word.default)
        for key, word in WORDS.items()
    }
    words |= {
        f"name: {name}": name.upper() for name in ("Pike", "Perch", "Carp", "adults", "children", "mercury")
    }
    waters = ndmmf.Table({**RECORD.waters, "name": np.array(list("ABCD"), dtype=object)})
    browser = published(replace(RECORD, words=words, waters=waters))
    for typed in ("A", "B", "C", "D", "nothing"):
        look_up(browser, typed)
        text = browser.execute_script(
            """dispatchEvent(new Event("beforeprint"));
            document.querySelectorAll("noscript, sup").forEach((element) => element.remove());
            const labels = [...document.querySelectorAll("[aria-label], [title], [placeholder]")]
                .map((element) => element.ariaLabel ?? element.placeholder ?? element.title);
            const parts = [...document.querySelectorAll("header, main, footer")];
            return [document.title, ...labels, ...parts.map((part) => part.textContent)].join(" ");"""
        )
        assert set(re.findall(r"\w*[a-z]\w*", text)) <= {"km", "Wessel", "and", "Smith"}


def test_hostile_labels_and_words_stay_text(published):
    site = f"</script><script>document.title='ran'</script>{HOSTILE}"
    rows = [(site, "__proto__", HOSTILE, 0, INF, 1), ("constructor", "{count}", HOSTILE, 0, INF, 0)]
    waters = [(site, site, 50, -100, 2020), ("constructor", "constructor", 51, -100, 2020)]
    words = {key: f"{HOSTILE}{{{{ 7*7 }}}}{word.default}".replace("{$", "") for key, word in WORDS.items()}
    words["contact"] = 'javascript:alert(1) https://example.org/"onmouseover="alert(1)'
    browser = published(record_of(rows, [], waters, words, populations=[HOSTILE]), 360)
    assert look_up(browser, "onerror").find_element("tag name", "h3").text == site
    assert look_up(browser, "constr").find_element("tag name", "h4").text == "{count}"
    browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert browser.title.endswith("{{ 7*7 }}Advice on eating the fish you catch")
    assert browser.find_elements("css selector", "img, [onerror], [onmouseover]") == []
    assert [link.text for link in browser.find_elements("tag name", "a")] == ["https://example.org/"]
    assert_sound(browser)


def middle_of(browser, name):
    box = browser.execute_script(
        "return document.querySelector(arguments[0]).getBoundingClientRect()", f"[aria-label^='{name}'] path"
    )
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def spread(browser):
    """How far apart two waters are drawn."""
    return np.hypot(*(middle_of(browser, "Cutler") - middle_of(browser, "Clean")))


def test_the_map_zooms_and_pans_by_mouse_and_keyboard(published):
    browser = published()
    map_ = browser.find_element("id", "map")
    whole = spread(browser)
    browser.find_element("css selector", "[aria-label='Zoom in']").click()
    assert spread(browser) == pytest.approx(2 * whole, rel=0.01)
    before = middle_of(browser, "Cutler")
    ActionChains(browser).drag_and_drop_by_offset(map_, 40, -30).perform()
    np.testing.assert_allclose(middle_of(browser, "Cutler") - before, [40, -30], atol=1.5)
    assert browser.find_element("id", "site-view").text == ""

    before = middle_of(browser, "Cutler")
    map_.send_keys(Keys.ARROW_RIGHT)
    assert middle_of(browser, "Cutler")[0] < before[0] - 30
    map_.send_keys("+")
    assert spread(browser) == pytest.approx(4 * whole, rel=0.01)
    map_.send_keys("0")
    assert spread(browser) == pytest.approx(whole, rel=0.01)

    # The wheel zooms about the pointer, until two waters that were one spot can each be chosen.
    x, y = middle_of(browser, "Cutler").round().astype(int).tolist()
    assert np.hypot(*(middle_of(browser, "Lac") - [x, y])) < 3
    for _ in range(6):
        ActionChains(browser).scroll_from_origin(ScrollOrigin.from_viewport(x, y), 0, -200).perform()
    assert np.hypot(*(middle_of(browser, "Lac") - middle_of(browser, "Cutler"))) > 30
    assert "Cutler Reservoir" in browser.find_element("id", "map-names").text
    browser.find_element("css selector", "#map [aria-label^='Lac']").click()
    assert browser.find_element("css selector", "#site-view h3").text == "Lac Ste. Anne"

    # The address now leads to that water.
    browser.refresh()
    assert browser.find_element("css selector", "#site-view h3").text == "Lac Ste. Anne"
    assert_sound(browser)


def test_the_map_zooms_and_pans_by_touch(published):
    browser = published(width=360)
    browser.execute_script("document.getElementById('map').scrollIntoView()")

    def touch(*strokes):
        for kind, share in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
            points = [{"x": x + share * dx, "y": y + share * dy} for x, y, dx, dy in strokes]
            browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    whole = spread(browser)
    y = browser.execute_script("return document.getElementById('map').getBoundingClientRect().y") + 180
    touch((150, y, -60, 0), (210, y, 60, 0))
    assert spread(browser) == pytest.approx(3 * whole, rel=0.02)
    before = middle_of(browser, "Cutler")
    touch((150, y, 50, -60))
    np.testing.assert_allclose(middle_of(browser, "Cutler") - before, [50, -60], atol=2)


@pytest.mark.parametrize(("years", "rings"), [([2001, 9999, 2001, 2001], 1), ([2001] * 4, 0)])
def test_the_old_mark_is_dropped_where_every_water_would_have_it(published, years, rings):
    waters = ndmmf.Table({**RECORD.waters, "last_tested": np.array(years, dtype=float)})
    browser = published(replace(RECORD, waters=waters))
    assert len(browser.find_elements("css selector", "#map .ring")) == rings
    assert len(look_up(browser, "anne").find_elements("class name", "old-site")) == rings


@needs_shared
def test_albertas_booklet_has_every_water_on_few_pages(published):
    advisory = ndmmf.advisory(ndmmf.fit(ALBERTA, pooled=True, **ALBERTA_COLUMNS))
    browser = published(advisory._record)
    pages = PdfReader(io.BytesIO(b64decode(browser.execute_cdp_cmd("Page.printToPDF", {})["data"]))).pages
    text = re.sub(r"\s", "", normalize("NFKC", "".join(page.extract_text() for page in pages)))
    assert [site for site in set(advisory.rows["site"]) if site.replace(" ", "") not in text] == []
    assert text.count("Donoteat") >= np.count_nonzero(advisory.rows["published"] == 0) > 50
    assert len(pages) <= 10


def test_the_table_and_the_layer_hold_the_pages_advice(tmp_path):
    for name in ("advice.csv", "advice.GeoJSON"):
        publish(RECORD, str(tmp_path / name))
    table = pd.read_csv(tmp_path / "advice.csv").fillna({"site": "", "note": ""})
    pike = table.query("species == 'Pike' and population == 'adults'")
    assert pike[
        ["water", "length_from", "length_to", "meals_per_month", "advice", "note"]
    ].values.tolist() == [
        ["Lac Ste. Anne", 0, 60, 4, "4 meals a month", ""],
        ["Lac Ste. Anne", 60, INF, 0, "Do not eat", "Longer than any tested."],
        ["General advice", 0, INF, 2, "2 meals a month", ""],
    ]
    features = json.loads((tmp_path / "advice.GeoJSON").read_text(encoding="utf-8"))["features"]
    assert [feature["properties"]["advice"] for feature in features] == table.advice.tolist()
    places = {feature["properties"]["water"]: feature["geometry"] for feature in features}
    assert places["Cutler Reservoir"]["coordinates"] == [-114.41, 53.702]
    assert places["Mill Pond"] is places["General advice"] is None


def test_publishing_refuses_other_formats_and_its_inputs(tmp_path):
    with pytest.raises(ndmmf.OptionError, match=r"\.html, \.csv or \.geojson"):
        publish(RECORD, str(tmp_path / "advisory.xlsx"))
    current = tmp_path / "current.csv"
    current.write_text("in force")
    with pytest.raises(ndmmf.DataError, match="would be overwritten"):
        publish(replace(RECORD, files=(str(current),)), str(current))
    assert current.read_text() == "in force"


def test_an_advisory_with_general_advice_alone_has_a_page(published):
    browser = published(record_of([], [("Pike", "adults", 0, INF, 2)], [], populations=["adults"]))
    assert cells_of(browser.find_element("css selector", "[data-list=general]")) == [
        ["Pike", "All sizes", "2 meals a month"]
    ]
    assert_sound(browser)


def test_a_decision_and_a_translation_in_the_workbook_reach_the_page(browser, command, pooled, tmp_path):
    workbook = tmp_path / "advisory.xlsx"
    ndmmf.advisory(pooled).write(workbook)
    book = openpyxl.load_workbook(workbook)
    header, *rows = book["Advice"].rows
    column = {cell.value: number for number, cell in enumerate(header)}
    for row in rows:
        if (row[column["site"]].value, row[column["species"]].value) == ("Birch Lake", "Walleye"):
            row[column["decision"]].value = 0.25
            row[column["reason"]].value = "a private reason"
    texts = {row[0].value: row[1] for row in book["Words"].rows}
    texts["several_a_year"].value = "{count} repas par an"
    texts["effective_date"].value = datetime.date(2027, 5, 1)
    texts["effective_date"].number_format = "yyyy-mm-dd"
    book["Words"].append(["name: walleye", "Doré jaune"])
    book.save(workbook)

    assert command("publish", workbook).out.strip() == str(tmp_path / "public.html")
    assert "private" not in (tmp_path / "public.html").read_text(encoding="utf-8")
    shown_at(browser, tmp_path / "public.html", 1200)
    assert browser.find_element("id", "effective").text == "In effect from 2027-05-01"
    walleye = look_up(browser, "birch").find_element("class name", "species")
    assert (walleye.text.splitlines()[0], cells_of(walleye)) == (
        "Doré jaune",
        [["All sizes", "3 repas par an"]],
    )
    assert (
        command("publish", workbook, "--out", tmp_path / "a.csv", "--out", tmp_path / "a.geojson").status == 0
    )
    assert 0.25 in pd.read_csv(tmp_path / "a.csv").meals_per_month.tolist()
    assert "3 repas par an" in (tmp_path / "a.geojson").read_text(encoding="utf-8")

    texts["several_a_year"].value = "quelques repas par an"
    book.save(workbook)
    result = command("publish", workbook)
    assert (result.status > 0, "'several_a_year' must have {count}" in result.err) == (True, True)


def test_the_reports_public_page_is_the_advisorys_and_keeps_waters_that_have_gone(browser, pooled, tmp_path):
    pooled.report(tmp_path / "report.html", public=True)
    ndmmf.advisory(pooled).publish(tmp_path / "advisory.html")
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "advisory.html").read_bytes()

    previous = pooled.meals().to_pandas()
    gone = previous.query("site == 'Birch Lake'").assign(site="Cutler Reservoir", meals_per_month=0)
    pd.concat([previous, gone]).to_csv(tmp_path / "previous.csv", index=False)
    pooled.report(tmp_path / "page.html", public=True, previous=tmp_path / "previous.csv")
    shown_at(browser, tmp_path / "page.html", 1200)
    view = look_up(browser, "cutler")
    assert {
        table.find_elements("css selector", "td")[-1].text
        for table in view.find_elements("tag name", "table")
    } == {"Do not eat"}
    assert "Earlier advice stays in effect" in view.text


@pytest.mark.parametrize(
    ("options", "key"), [({"species": ["species", "cut"]}, "not_fillet"), ({"length": ""}, "no_lengths")]
)
def test_the_public_is_told_what_the_tests_cannot_show(options, key, tmp_path):
    fish = pd.read_csv(EXAMPLE)
    if key == "not_fillet":
        fish["cut"] = np.where(fish.species == "Walleye", "liver", "fillet")
    ndmmf.advisory(ndmmf.fit(fish, pooled=True, **options)).publish(tmp_path / "advice.csv")
    table = pd.read_csv(tmp_path / "advice.csv").fillna({"note": ""})
    is_told = table.note.str.contains(WORDS[key].default, regex=False)
    assert is_told.tolist() == (table.species.str.contains("liver") | (key == "no_lengths")).tolist()
    assert is_told.any()
