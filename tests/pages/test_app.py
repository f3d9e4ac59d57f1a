"""The app, in a real browser, on a server that each test starts on loopback."""

import http.client
import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

import pandas as pd
import pytest
from advisory_tools import Advice, Book, through_libreoffice
from helpers import ALBERTA, EXAMPLE, needs_shared, needs_unix
from selenium.common import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import ndmmf
from ndmmf._cli import run_app

FISH = pd.read_csv(EXAMPLE).drop(columns=["nondetect", "fish_in_sample"])
HOSTILE = "<img src=x onerror=document.title='ran'>"
DROP = """
const [input, transfer] = [arguments[0], new DataTransfer()];
for (const file of input.files) transfer.items.add(file);
input.remove();
document.getElementById("drop").dispatchEvent(new DragEvent("drop", { dataTransfer: transfer, bubbles: true
}));
"""


@contextmanager
def started(folder, *words, environment=()):
    (temporary := folder / "temporary").mkdir()
    process = subprocess.Popen(
        [sys.executable, "-m", "ndmmf", "app", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(temporary), **dict(environment)},
        preexec_fn=None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())[0]
            yield SimpleNamespace(
                process=process,
                address=address,
                port=urlsplit(address).port,
                token=address.rpartition("=")[2],
                temporary=temporary,
            )
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with started(tmp_path_factory.mktemp("app"), "--no-browser") as server:
        yield server


def ask(app, path, body=None, token=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", app.port, timeout=60)
    if body is not None and not isinstance(body, bytes):
        body, headers = json.dumps(body), headers | {"Content-Type": "application/json"}
    connection.request(
        "GET" if body is None else "POST",
        f"{path}{'&' if '?' in path else '?'}token={app.token if token is None else token}",
        body,
        headers,
    )
    response = connection.getresponse()
    content = response.read()
    connection.close()
    return SimpleNamespace(
        status=response.status, headers=response.headers, content=content, json=lambda: json.loads(content)
    )


def new_work(app):
    return f"/work/{ask(app, '/work', {'earlier': '', 'isCopy': False}).json()}"


def settled(app, work):
    while (state := ask(app, work).json())["running"]:
        pass
    return state


class Page:
    def __init__(self, browser, app, folder):
        self.browser, self.folder, self.clicks = browser, folder, 0
        browser.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)}
        )
        browser.get(app.address)

    def until(self, test):
        return WebDriverWait(self.browser, 120, 0.05, [StaleElementReferenceException]).until(
            lambda _: test()
        )

    def find(self, selector, text=""):
        def found():
            every = self.browser.find_elements("css selector", selector)
            return next(
                (each for each in every if each.is_displayed() and each.is_enabled() and text in each.text),
                None,
            )

        return self.until(found)

    def click(self, selector, text=""):
        self.clicks += 1
        self.until(lambda: self.find(selector, text).click() or True)

    def drop(self, *paths):
        holder = self.browser.execute_script(
            "return document.body.appendChild(Object.assign(document.createElement('input'), "
            "{type: 'file', multiple: true}))"
        )
        holder.send_keys("\n".join(map(str, paths)))
        self.browser.execute_script(DROP, holder)

    def download(self, name):
        self.click(f"a[download='{name}']")
        self.until((self.folder / name).exists)
        return self.folder / name

    def agrees_with_the_command_line(self, command, monkeypatch, *paths):
        """The commands that it shows give its workbook again."""
        found = pd.read_excel(self.download("meals.xlsx"), "table")
        self.download("settings.toml")
        (self.folder / "meals.xlsx").unlink()
        for path in paths:
            (self.folder / path.name).write_bytes(path.read_bytes())
        monkeypatch.chdir(self.folder)
        for line in self.find("#command").text.splitlines()[:2]:
            assert command(*shlex.split(line)[1:]).status == 0
        pd.testing.assert_frame_equal(found, pd.read_excel("meals.xlsx", "table"))
        return found


@pytest.fixture
def page(browser, app, tmp_path):
    (tmp_path / "downloads").mkdir()
    first = browser.current_window_handle
    browser.switch_to.new_window("tab")
    yield Page(browser, app, tmp_path / "downloads")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []
    for handle in set(browser.window_handles) - {first}:
        browser.switch_to.window(handle)
        browser.close()
    browser.switch_to.window(first)


@needs_shared
def test_albertas_workbook_takes_a_few_clicks_and_no_typing(page, command, monkeypatch):
    page.drop(ALBERTA)
    page.click(".question button", "Total Length (mm)")
    assert "1,202 left out" in page.find("#counts", "4,806 records used").text
    page.click("#make")
    assert page.find("#results h3").text == "Suspect records: 8"
    assert len(page.agrees_with_the_command_line(command, monkeypatch, ALBERTA)) > 3000
    assert page.clicks <= 5


def test_a_long_table(page, saved, command, monkeypatch):
    labels = FISH[["record_id", "species", "site", "year"]].rename(columns={"record_id": "Sample ID"})
    parts = [("Total length", FISH.length_mm, "mm"), ("Mercury", FISH.hg_ppm, "mg/kg"), ("Lipid", 2.5, "%")]
    path = saved(
        pd.concat([labels.assign(Analyte=a, Result=r, Unit=u) for a, r, u in parts]).to_csv(index=False)
    )
    page.drop(path)
    for option, choice in (("sample", "Sample ID"), ("length", "Total length"), ("concentration", "Mercury")):
        page.click(f".question [aria-label={option}] button", choice)
        page.find("#chosen li", option)
    page.find("#counts", "592 records used")
    page.click("#make")
    found = page.agrees_with_the_command_line(command, monkeypatch, path)
    assert (found.meals_per_month.tolist(), page.clicks <= 6) == (
        ndmmf.fit(FISH, pooled=True).meals()["meals_per_month"].tolist(),
        True,
    )


def test_two_files_that_must_be_joined(page, saved, command, monkeypatch):
    fish = FISH.rename(columns={"record_id": "Sample ID"})
    paths = [
        saved(fish.drop(columns="hg_ppm").to_csv(index=False), "the fish.csv"),
        saved(fish[["Sample ID", "hg_ppm"]][::-1].to_csv(index=False), "lab.csv"),
    ]
    page.drop(*paths)
    page.find("#file-list", "lab.csv")
    page.click(".question [aria-label=sample] button", "Sample ID")
    page.find("#counts", "592 records used")
    page.click("#make")
    found = page.agrees_with_the_command_line(command, monkeypatch, *paths)
    assert (found.meals_per_month.tolist(), page.clicks <= 5) == (
        ndmmf.fit(FISH, pooled=True).meals()["meals_per_month"].tolist(),
        True,
    )


def test_two_files_in_different_units_of_length(page, saved, command, monkeypatch):
    later = FISH[300:].assign(length_mm=FISH.length_mm / 10).rename(columns={"length_mm": "length_cm"})
    paths = [saved(FISH[:300].to_csv(index=False), "a.csv"), saved(later.to_csv(index=False), "b.csv")]
    page.drop(*paths)
    page.find("#counts", "592 records used")
    page.click("#make")
    assert set(page.agrees_with_the_command_line(command, monkeypatch, *paths).length_unit) == {"in"}


def test_a_file_that_cannot_be_read_gets_the_command_lines_words(page, saved, command, monkeypatch):
    path = saved(b"PK\x03\x04" + bytes(200), "broken.xlsx")
    page.drop(path)
    monkeypatch.chdir(path.parent)
    assert f"ndmmf: error: {page.find('#columns .error').text}\n" == command("check", path.name).err
    assert not page.browser.find_element("id", "make").is_enabled()
    page.click("#file-list button")
    page.click("#example")
    page.find("#counts", "592 records used")


def test_menus_change_roles_and_units_and_the_plot_shows_a_wrong_one(page, saved):
    page.drop(saved(FISH.rename(columns={"length_mm": "size", "site": "where"}).to_csv(index=False)))
    for column, role in (("size", "length"), ("where", "event")):
        page.until(
            lambda column=column, role=role: (
                Select(page.find(f"[aria-label='Role of {column}']")).select_by_value(role) or True
            )
        )
        page.find("#chosen li", column)

    def inside(unit):
        page.until(lambda: Select(page.find("[aria-label='Unit of size']")).select_by_value(unit) or True)
        page.find("#chosen li", f"unit: {unit}")
        page.until(lambda: not page.browser.find_elements("class name", "stale"))
        usual, dots = (page.find(f"#plot .{name}").rect for name in ("usual", "detects"))
        return usual["x"] < dots["x"] + dots["width"] / 2 < usual["x"] + usual["width"]

    assert (inside("mm"), inside("cm")) == (True, False)


def test_by_keyboard_with_populations_and_last_cycles_table(page, saved, command, monkeypatch):
    def press(*keys):
        ActionChains(page.browser).send_keys(*keys).perform()

    def tab_to(name):
        for _ in range(60):
            if page.browser.switch_to.active_element.get_attribute("id") == name:
                return
            press(Keys.TAB)
        pytest.fail(f"{name} cannot be reached")

    tab_to("example")
    press(Keys.ENTER)
    page.find("#counts", "592 records used")
    old = saved(ndmmf.fit(EXAMPLE).meals().to_csv(), "old.csv")
    page.find("#previous").send_keys(str(old))
    page.find("#previous-list", "old.csv")
    tab_to("body_mass-0")
    press("light", Keys.TAB)
    page.find("#advice-message", "body_mass must be a number")
    page.find("#body_mass-0").send_keys(Keys.BACKSPACE * 5, "15", Keys.TAB)
    press("8")
    tab_to("make")
    press(Keys.ENTER)
    page.find("#results .warning", "If it is in ounces")
    assert page.browser.switch_to.active_element.get_attribute("id") == "results"
    assert "change" in page.agrees_with_the_command_line(command, monkeypatch, EXAMPLE, old)
    assert "body_mass = 15" in (page.folder / "settings.toml").read_text()
    exec(page.find("#python").text, {})
    assert ndmmf.load(page.download("model.ndmmf")).records_used == 592
    page.browser.switch_to.frame(page.find("iframe"))
    page.find("#changes", "Laxer advice")
    page.find("#site").send_keys("Birch Lake", Keys.ENTER)
    page.find("#site-view", "Birch Lake")


def test_two_whole_years(page, saved, app):
    def published(site):
        public = page.download("public.html")
        page.browser.switch_to.new_window("tab")
        page.browser.get(public.as_uri())
        page.find("input[type=search]").send_keys(site, Keys.ENTER)
        text = page.find("#site-view", site).text
        page.browser.switch_to.window(app_tab)
        return text

    # The first year starts from the agency's own table, which has a water without data.
    app_tab = page.browser.current_window_handle
    ours = "Lake,Species,Size,Advice\nDead Reservoir,All species,,Do not eat\n"
    ours += "Birch Lake,Lake Whitefish,Pan-sized,1"
    page.drop(saved(FISH[FISH.year < FISH.year.max()].to_csv(index=False), "fish.csv"))
    page.find("#counts", "records used")
    page.find("#previous").send_keys(str(saved(ours, "ours.csv")))
    page.find("#previous-list", "ours.csv")
    page.click("#make")
    page.click("#meanings button", "all sizes")
    page.find(".review-row.laxer svg .judged")
    page.click("#accept-0")
    page.find(".review-row .error", "Give a reason")
    page.find("#reason-0").send_keys("three clean years")
    page.click("#accept-0")
    page.find(".published", "as you decided")
    page.find("#word-agency").send_keys("Example agency", Keys.TAB)
    assert "Do not eat" in published("Dead Reservoir")
    workbook = page.download("advisory.xlsx")

    # The review goes on in LibreOffice.
    with Book(workbook) as book:
        row = book.first(site="Alder Lake", species="Walleye")
        row["decision"].value = 0
    reviewed = through_libreoffice(workbook)
    first_year = Advice.of(ndmmf.load_advisory(reviewed))
    assert first_year.meals("Birch Lake", "Lake Whitefish", "general", 5) > 1
    for download in ("advisory.xlsx", "public.html"):
        (page.folder / download).unlink()

    # In the second year Cedar Lake's new fish hold more, and Alder Lake's have a slip that makes them clean.
    factor = FISH.site.map({"Cedar Lake": 3, "Alder Lake": 0.3}).where(FISH.year == FISH.year.max()).fillna(1)
    page.browser.switch_to.new_window("tab")
    app_tab = page.browser.current_window_handle
    page.browser.get(app.address)
    page.drop(saved(FISH.assign(hg_ppm=FISH.hg_ppm * factor).to_csv(index=False), "fish.csv"), reviewed)
    page.find("#previous-list", "advisory.xlsx")
    page.find("#counts", "592 records used")
    page.click("#make")
    page.find("#review-search").send_keys("cedar", Keys.ENTER)
    page.find(".review-row.stricter", "Cedar Lake")
    assert "Do not eat" in published("Dead Reservoir")
    assert "Example agency" in (page.folder / "public.html").read_text(encoding="utf-8")
    second = page.download("advisory.xlsx")
    second_year = Advice.of(ndmmf.load_advisory(second))
    stocks = FISH[["site", "species"]].drop_duplicates().to_numpy()
    fish = [(*stock, "general", inches) for stock in stocks for inches in range(1, 40)]
    assert not any(second_year.meals(*one) > first_year.meals(*one) for one in fish)
    assert any(second_year.meals(*one) < first_year.meals(*one) for one in fish)
    assert second_year.meals("Alder Lake", "Walleye", "general", 5) == 0
    assert pd.read_excel(second, "Earlier decisions").reason.fillna("").tolist() == ["three clean years", ""]


def test_two_substances_with_a_dose_and_cut_offs_from_the_form(page, saved):
    page.drop(saved(FISH.assign(PFOS_ppm=FISH.hg_ppm[::-1].to_numpy() / 10).to_csv(index=False)))
    page.find("#counts", "592 records used")
    page.find("#substances").send_keys("PFOS", Keys.TAB)
    page.click(".cutoffs summary", "PFOS")
    page.find("#cutoff-4-0-1").send_keys("0.03", Keys.TAB)
    page.find("#cutoff-1-0-1").send_keys("0.2", Keys.TAB)
    page.click("#make")
    rows = ndmmf.load_advisory(page.download("advisory.xlsx")).rows
    assert (set(rows["cause"]), rows["published"].max() <= 4) == ({"mercury", "PFOS"}, True)


def test_refused_settings_stop_the_advisory(page, saved):
    page.drop(EXAMPLE, saved("[populations.children]\nbody_mas = 15", "settings.toml"))
    page.find("#counts", "592 records used")
    page.find("#refusal", "body_mas")
    assert not page.browser.find_element("id", "make").is_enabled()
    page.click("#refusal button")
    page.find("#make")


def test_scripts_keep_their_type_where_the_system_calls_them_text(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import mimetypes\nfor ending in ('.js', '.css'):\n    mimetypes.add_type('text/plain', ending)"
    )
    search_path = os.pathsep.join([str(tmp_path), *sys.path])
    with started(tmp_path, "--no-browser", environment={"PYTHONPATH": search_path}) as server:
        types = [ask(server, f"/page/app.{ending}").headers.get_content_type() for ending in ("js", "css")]
    assert types == ["text/javascript", "text/css"]


@needs_unix
def test_a_start_that_fails_without_a_terminal_says_why(monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["ndmmf-app", str(tmp_path / "gone.csv")])
    monkeypatch.setattr(sys, "stderr", None)
    assert run_app() == 1
    (shown,) = tmp_path.glob("*/*.html")
    assert (opened, "gone.csv: there is no such file" in shown.read_text()) == ([shown.as_uri()], True)


def test_the_results_have_the_status_and_the_revisits(page):
    page.drop(EXAMPLE)
    page.find("#counts", "592 records used")
    page.click("#make")
    model = ndmmf.fit(EXAMPLE, pooled=True)
    verdicts = model.status(by_site=True)["verdict"].tolist()
    page.click("#status summary", f"{verdicts.count('exceeds')} of {len(verdicts)}")
    page.find("#status tbody tr:first-child", "exceeds")
    page.click("#revisits summary")
    page.find("#revisits tbody tr:first-child", model.revisits()["site"][0])
    for name, column in (("status", "probability_above"), ("revisits", "probability_too_lax")):
        downloaded = pd.read_excel(page.download(f"{name}.xlsx"))
        assert downloaded[column].tolist() == pytest.approx(getattr(model, name)()[column].tolist())


def decide(page, where, words, reason, value=None):
    """Fill in the fields of a suggestion, press one of its buttons, and wait until it is gone."""
    suggestion = page.find(".suggestion", where)
    if value is not None:
        suggestion.find_element("css selector", ".value").clear()
        suggestion.find_element("css selector", ".value").send_keys(str(value))
    suggestion.find_element("css selector", ".reason").send_keys(reason)
    suggestion.find_element("xpath", f".//button[.='{words}']").click()
    page.find("#corrections:not(.stale)", reason)


def test_buttons_make_corrections_that_can_be_dropped_in_next_year(page, app, tmp_path, command, monkeypatch):
    fish = FISH.astype({"hg_ppm": object}).assign(record_id=[f"F{number}" for number in FISH.index])
    fish.loc[[20, 110, 220], "hg_ppm"] *= 100
    fish.loc[310, "hg_ppm"] = HOSTILE
    fish.loc[400, "species"] += "."
    fish.loc[450, "site"] += "."
    (inputs := tmp_path / "inputs").mkdir()
    fish.to_csv(inputs / "fish.csv", index=False)
    pd.DataFrame({"site": [FISH.site[0]], "name": ["Mirror Pond"]}).to_csv(inputs / "waters.csv", index=False)
    page.drop(inputs / "fish.csv")
    page.click(".suggestion button", "Leave out")
    assert page.browser.find_elements("css selector", ".suggestion .reason:invalid")
    decide(page, "record_id=F310", "Leave out", "vial broke")
    decide(page, "record_id=F20:", "Fix", "decimal slip", FISH.hg_ppm[20])
    decide(page, "record_id=F110", "Leave out", "thawed")
    decide(page, "record_id=F220", "It is right", "analysed twice")
    decide(page, f"species={fish.species[400]}", "Merge", "one spelling")
    decide(page, f"site={fish.site[450]}", "They differ", "another basin")
    assert page.browser.find_elements("css selector", ".suggestion") == []
    assert pd.read_excel(page.download("left-out.xlsx")).record_id.tolist() == ["F110", "F310"]
    corrections = page.download("corrections.xlsx")
    model = ndmmf.fit(inputs / "fish.csv", corrections=corrections, pooled=True)
    assert model.corrections["action"].tolist() == ["exclude", "set", "exclude", "confirm", "set", "confirm"]
    assert model.records["concentration"][20] == FISH.hg_ppm[20]
    page.click("#corrections button", "Take back")
    page.find(".suggestion", "record_id=F310")

    page.browser.execute_script("sessionStorage.clear()")
    page.browser.get(app.address)
    page.drop(corrections, inputs / "fish.csv")
    page.find("#counts", f"{len(fish) - 2} records used")
    page.browser.find_element("id", "waters").send_keys(str(inputs / "waters.csv"))
    page.find("#warnings", "it lacks")
    page.click("#make")
    page.agrees_with_the_command_line(command, monkeypatch, inputs / "fish.csv")
    assert "Mirror Pond" in ndmmf.load("results").sites["name"]


def test_a_reload_keeps_the_work_and_tabs_do_not_mix(page, app, saved):
    browser, first = page.browser, page.browser.current_window_handle
    page.drop(EXAMPLE, saved('where = { site = "Birch Lake" }', "settings.toml"))
    used = page.find("#counts b", f"{sum(FISH.site == 'Birch Lake')} records").text
    browser.refresh()
    assert page.find("#counts b").text == used != "592 records used"
    # A window that a page opens starts with its storage, as a duplicated tab does.
    before = set(browser.window_handles)
    browser.execute_script("open(location.href)")
    browser.switch_to.window((set(browser.window_handles) - before).pop())
    page.click("#chosen button")
    page.find("#counts", "592 records used")
    browser.switch_to.new_window("tab")
    browser.get(app.address)
    page.drop(saved(FISH[:50].to_csv(index=False)))
    assert "lakes.csv" not in page.find("#file-list", "data.csv").text
    browser.switch_to.window(first)
    browser.refresh()
    assert page.find("#counts b").text == used


def test_names_headers_and_cells_stay_text(page, saved):
    page.drop(
        saved(
            FISH.assign(**{HOSTILE: HOSTILE}).replace("Walleye", HOSTILE).to_csv(index=False),
            f"{HOSTILE}.csv",
        )
    )
    for part in ("#file-list li", ".grid th", ".grid td"):
        page.find(part, HOSTILE)
    assert (page.browser.title, page.browser.find_elements("tag name", "img")) == ("ndmmf", [])


def test_long_work_shows_progress_and_can_be_cancelled(page, saved):
    page.drop(saved(ndmmf.simulate(lakes=3000, years=5, species=200, fish_per_event=6).data.to_csv()))
    page.click("#make")
    page.find("#results-progress progress")
    page.click("#results-progress button", "Cancel")
    page.until(lambda: not page.browser.find_element("id", "results-progress").text)
    assert (page.browser.find_element("id", "results").is_displayed(), page.find("#make").is_enabled()) == (
        False,
        True,
    )


@pytest.mark.parametrize(
    ("path", "body"), [("/", None), ("/page/app.js", None), ("/work", {}), ("/quit", {}), ("/absent", None)]
)
def test_every_request_needs_the_token_and_our_own_host_and_origin(app, path, body):
    for token in ("", "wrong", app.token[:-1], quote("é")):
        assert ask(app, path, body, token).status == 403
    for headers in (
        {"Host": "example.org"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ):
        assert ask(app, path, body, **headers).status == 403


def test_it_listens_on_loopback_alone_and_sends_a_policy(app):
    assert (
        "default-src 'none'; script-src 'self';"
        in ask(app, "/", Host=f"localhost:{app.port}").headers["Content-Security-Policy"]
    )
    if sys.platform == "linux":
        with open("/proc/net/tcp") as sockets:
            listening = [
                fields[1]
                for fields in map(str.split, sockets)
                if fields[3] == "0A" and fields[1].endswith(f":{app.port:04X}")
            ]
        assert listening == [f"0100007F:{app.port:04X}"]


def test_no_request_names_a_path(app, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("label,estimate\nWalleye,1.234\n")
    work = new_work(app)
    for name in (secret, "../../outside.csv", "..\\..\\outside.csv"):
        state = ask(app, f"{work}/add?name={quote(str(name))}", EXAMPLE.read_bytes()).json()
    assert (state["files"], secret.read_text().count("1.234"), list(app.temporary.rglob("outside.csv"))) == (
        ["secret.csv", "outside.csv"],
        1,
        [],
    )
    for option in ("slopes", "start", "settings", "corrections", "waters"):
        text = f"{option} = '{secret}'"
        for path, body in (
            ("add?name=last.toml", text.encode()),
            ("settings", {"text": text}),
            ("answer", {"answers": {option: str(secret)}}),
        ):
            assert ask(app, f"{work}/{path}", body).status == 400
    assert settled(app, work)["options"] == {}
    for path in (
        f"{work}/results/{quote(str(secret), '')}",
        f"{work}/results/..%2F..%2Fopen.html",
        "/page/../server.py",
        "/page/..%2Fserver.py",
    ):
        assert ask(app, path).status == 404


def test_malformed_requests_get_words_and_no_traceback(app):
    work = new_work(app)
    for path, body in (
        ("answer", []),
        ("answer", {"answers": {"colour": 1}}),
        ("assign", {}),
        ("make", {}),
        ("previous?name=x", b"\x00"),
        ("answer", b"{"),
    ):
        response = ask(app, f"{work}/{path}", body)
        assert (response.status in (400, 415), "Traceback" in response.json()["error"]) == (True, False)


def test_an_upload_over_a_gibibyte_is_refused_before_it_is_sent(app):
    with socket.create_connection(("127.0.0.1", app.port), timeout=20) as connection:
        connection.sendall(f"POST {new_work(app)}/add?name=a&token={app.token} HTTP/1.1\r\n".encode())
        connection.sendall(f"Host: 127.0.0.1:{app.port}\r\nContent-Length: {2**30 + 1}\r\n\r\n".encode())
        assert b" 413 " in connection.recv(100)


@needs_unix
@pytest.mark.parametrize("way", ["quit", signal.SIGINT, signal.SIGTERM])
def test_it_ends_cleanly_and_keeps_the_token_from_logs_and_the_browsers_command_line(way, saved, tmp_path):
    opener, data = (
        saved(f"#!/bin/sh\necho \"$@\" > '{tmp_path}/opened'\n", "browser"),
        saved(EXAMPLE.read_bytes()),
    )
    opener.chmod(0o755)
    with started(tmp_path, data, environment={"BROWSER": str(opener)}) as app:
        work = new_work(app)
        assert settled(app, work)["preview"]["counts"]["used"] == 592
        ask(app, f"{work}/add?name=more.csv", FISH.to_csv().encode())
        ask(app, f"{work}/make", {})
        while not ((tmp_path / "opened").exists() and (opened := (tmp_path / "opened").read_text().strip())):
            time.sleep(0.05)
        (folder,) = app.temporary.iterdir()
        assert (opened, folder.stat().st_mode & 0o077) == ((folder / "open.html").as_uri(), 0)
        assert app.address in (folder / "open.html").read_text()
        ask(app, "/quit", {}) if way == "quit" else app.process.send_signal(way)
        out, err = app.process.communicate(timeout=60)
    assert (app.process.returncode, app.token in out, err, list(app.temporary.iterdir())) == (
        0,
        False,
        "",
        [],
    )
    assert data.read_bytes() == EXAMPLE.read_bytes()


def test_a_port_in_use_and_a_missing_file_are_errors(app, command):
    assert "Leave out --port" in command("app", "--no-browser", "--port", app.port).err
    assert "no such file" in command("app", "absent.csv", "--no-browser").err


def test_a_warning_has_a_button_for_its_remedy(page, saved):
    lines = EXAMPLE.read_text(encoding="utf-8").splitlines()
    tissues = ["Tissue", *["fillet", "whole"] * len(lines)]
    page.drop(saved("".join(f"{line},{tissue}\n" for line, tissue in zip(lines, tissues, strict=False))))
    assert "cut=" not in page.find("#warnings .warning", "they share one slope").text
    page.find("#warnings button", "cut: Tissue").click()
    page.find("#chosen", "cut: Tissue")
    page.find("#grids", "is fitted apart from fillets")
