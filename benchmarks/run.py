"""Print each measurement with its target and verdict. Name sections to run only those."""

import importlib.util
import json
import os
import platform
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from itertools import cycle
from pathlib import Path
from urllib.request import Request, urlopen

import files
import numpy as np
import peers
import scipy.linalg
from measure import duration, medians, peak_megabytes

import ndmmf

REST = 0.15


def row(work, ours, beside, theirs, target="", faster=None, within=None):
    """One line of the table. The target is to be `faster` times as fast, or `within` times the other."""
    ratio = ours / theirs
    result = (
        f"{1 / ratio:,.{int(ratio > 0.02)}f}× as fast" if faster or ratio < 0.1 else f"{ratio:.2f}× of it"
    )
    if faster or within:
        verdict = "met" if ratio <= (within or 1 / faster) else "MISSED"
        target = f"{f'{faster}× as fast' if faster else f'at most {within}×'}: {verdict}"
    show = (lambda value: f"{value:,.0f} MB") if "memory" in work else duration
    print(f"| {work} | {show(ours)} | {beside}, {show(theirs)} | {result} | {target} |", flush=True)


def estimates(data, **options):
    model = ndmmf.fit(data, **options)
    return model.species["estimate"], model.events["estimate"]


def agree(ours, theirs, tolerance):
    """A fast wrong answer is no result."""
    np.testing.assert_allclose(ours, theirs, atol=tolerance, rtol=0)


def least_squares():
    baseline = peers.baseline()
    for copies, rounds, faster in ((1, 31, 6), (10, 11, 5), (100, 5, 4)):
        path, plain = files.national(copies), files.headerless(copies)
        tasks = (
            partial(estimates, path, method="ols"),
            partial(baseline, plain),
            partial(peers.bare_read, path),
        )
        agree(np.concatenate(tasks[0]()), np.concatenate(tasks[1]()), 1e-7)
        ours, theirs, floor = medians(rounds, *tasks, rest=REST)
        name = "OLS, national" if copies == 1 else f"OLS, {copies} copies"
        row(name, ours, "baseline", theirs, faster=faster)
        row(name, ours, "bare read", floor)


def likelihood():
    tasks = partial(estimates, files.national(1)), partial(peers.baseline(), files.headerless(1))
    ours, theirs = medians(31, *tasks, rest=REST)
    row("MLE, national", ours, "baseline's OLS", theirs, faster=2.5)


def threads():
    ols = partial(partial, estimates, files.national(10), method="ols")
    two, one = medians(15, ols(threads=2), ols(threads=1))
    row("OLS, 10 copies, two threads", two, "one thread", one, faster=1.6)


def other_inputs():
    import pandas as pd
    import polars as pl

    ols, labelled = partial(partial, estimates, method="ols"), files.labelled(10)
    plain, shuffled = medians(11, ols(files.national(10)), ols(files.shuffled(10)))
    row("OLS, 10 copies, shuffled", shuffled, "sorted", plain, within=2)
    inputs = {
        "CSV with text labels": (labelled, 3),
        "the same as R quotes it": (files.quoted(10), 2.5),
        "with quotes, units and limits": (files.download(10), None),
        "pandas frame with text labels": (pd.read_csv(labelled), 3),
        "polars frame with text labels": (pl.read_csv(labelled), 3),
    }
    tasks = [ols(data, weight="weight") for data, _ in inputs.values()]
    baseline = partial(peers.baseline(), files.headerless(10))
    for task in tasks:
        agree(task()[0], baseline()[0], 1e-7)
    *times, theirs = medians(7, *tasks, baseline, rest=REST)
    for (name, (_, faster)), ours in zip(inputs.items(), times, strict=True):
        row(f"OLS, 10 copies, {name}", ours, "baseline", theirs, faster=faster)


def long_table():
    path, options = files.long(10), {"sample": "Sample", "length": "Test=TL", "concentration": "Test=THg"}
    agree(estimates(path, **options)[0], estimates(files.labelled(10), nondetect="")[0], 1e-7)
    ours, theirs = medians(2, partial(estimates, path, **options), partial(peers.pivot, path))
    row("A long table of 3 million rows", ours, "pandas' read and pivot", theirs, faster=1)
    row(
        "Peak memory, the long table",
        peak_megabytes(f"ndmmf.fit({str(path)!r}, **{options})"),
        "limit",
        1000,
        within=1,
    )


def pooled():
    paths, baseline = [files.national(1), files.national(10)], partial(peers.baseline(), files.headerless(1))
    fit = partial(partial, estimates, pooled=True)
    dated = partial(fit, files.dated(1), **files.DATED_UNITS)
    one, ten, shaped, theirs = medians(7, *map(fit, paths), dated(), baseline, rest=REST)
    row("Pooled, dated", shaped, "baseline's OLS", theirs, within=37.5)
    # By themselves, so that neither follows a larger fit.
    two, alone = medians(21, dated(threads=2), dated(threads=1), rest=REST)
    row("Pooled, dated, two threads", two, "one thread", alone, faster=1.6)
    row("Pooled, national", one, "baseline's OLS", theirs, within=12)
    row("Pooled, 10 copies", ten, "one copy", one, within=11)
    peak = peak_megabytes(f"ndmmf.fit({str(files.dated(1))!r}, pooled=True, **{files.DATED_UNITS})")
    row("Peak memory, pooled, dated", peak, "limit", 1000, within=1)
    one, ten = (peak_megabytes(f"ndmmf.fit({str(path)!r}, pooled=True)") for path in paths)
    row("Peak memory, pooled, 10 copies", ten, "one copy", one, within=10)
    if not peers.has_r("lme4"):
        return
    path = files.SHARED / "data" / "usgs-2011" / "observations.csv"
    fit, (theirs, sigma) = partial(ndmmf.fit, path, pooled=True, where={"DL": 0}), peers.lmer(path)
    agree(fit().sigma, sigma, 1e-3)
    row("Pooled, USGS's detects", medians(5, fit)[0], "R's lmer", theirs, faster=15)


def memory():
    def peak(path):
        return peak_megabytes(f"ndmmf.fit({str(path)!r}, method='ols')")

    row("Peak memory, 100 copies", peak(files.national(100)), "limit", 600, within=1)
    few, more, most = (peak(files.repeated(times)) for times in (1, 10, 100))
    row("Peak memory, national cells, detects × 10", more, "× 1", few)
    row("Peak memory, national cells, detects × 100", most, "× 10", more)


def whole_system():
    path = files.national(1)
    equations = ndmmf.normal_equations(path)
    matrix, p = equations.sparse(), len(equations.b)
    answers, times = [], []
    for _ in range(3):
        dense = matrix.toarray(order="F")
        factor = partial(scipy.linalg.cho_factor, dense, lower=True, overwrite_a=True, check_finite=False)
        tasks = (
            lambda: answers.append(np.concatenate(estimates(path, method="ols", reduce=False))),
            lambda factor=factor: answers.append(
                scipy.linalg.cho_solve(factor(), equations.b, check_finite=False)
            ),
        )
        times.append(medians(1, *tasks, rest=REST))
        agree(*answers[-2:], 1e-7)
    ours, theirs = np.median(times, axis=0)
    row("`reduce=False`, national", ours, "scipy's dense Cholesky", theirs, within=1.2)
    used = peak_megabytes(f"ndmmf.fit({str(path)!r}, method='ols', reduce=False)")
    row("Peak memory, `reduce=False`", used, "8p² + 16p bytes", (8 * p * p + 16 * p) / 1e6, within=1.15)


def command_line():
    run = partial(partial, subprocess.run, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("ndmmf"), "fit", files.national(1), "--out", folder]
        ours, theirs = medians(31, run(command), run([sys.executable, "-c", "import numpy"]))
    row("`ndmmf fit`, national MLE, all files written", ours, "`import numpy`", theirs, within=2.6)


def use():
    path, baseline = files.national(1), partial(peers.baseline(), files.headerless(1))
    model, random = ndmmf.fit(path), np.random.default_rng(0)
    cases = {
        name: random.choice(table["label"], 10**6)
        for name, table in (("species", model.species), ("event", model.events))
    }
    predict = partial(model.predict, **cases, length=random.uniform(4, 30, 10**6))
    predictions, leave_one_out, theirs = medians(
        9, predict, partial(ndmmf.cross_validate, path), baseline, rest=REST
    )
    row("A million predictions with intervals", predictions, "baseline", theirs, within=10)
    row("Leave-one-out, national MLE", leave_one_out, "baseline", theirs, within=5)
    (holdouts,) = medians(1, partial(ndmmf.cross_validate, path, "holdout", repeats=1000))
    row("1,000 holdout refits, national MLE", holdouts, "baseline", theirs, within=600)


def other_peers():
    path = files.national(1)
    ours = partial(estimates, path, method="ols")
    agree(ours()[0], peers.scipy_sparse(path), 1e-7)
    mine, theirs = medians(7, ours, partial(peers.scipy_sparse, path), rest=REST)
    row("OLS, national", mine, "numpy and scipy's sparse solver", theirs)
    if importlib.util.find_spec("pyfixest"):
        agree(ours()[0], peers.pyfixest(files.headerless(1)), 1e-5)
        (theirs,) = medians(1, partial(peers.pyfixest, files.headerless(1)))
        row("OLS, national", mine, "pyfixest", theirs)
    else:
        print("pyfixest is not installed", file=sys.stderr)
    if not peers.has_r("survival"):
        return
    with tempfile.TemporaryDirectory() as folder:
        subset = Path(folder) / "subset.srt"
        lines = [line for line in path.read_text().splitlines(keepends=True) if int(line.split()[1]) <= 500]
        subset.write_text("".join(lines))
        # R cannot tell which parameters are undetermined, so it gets only the records that ndmmf uses.
        left_out = set(ndmmf.fit(subset).excluded["line"].tolist())
        subset.write_text("".join(line for number, line in enumerate(lines, 1) if number not in left_out))
        (theirs, slopes), model = peers.survreg(subset), ndmmf.fit(subset)
        agree(model.species["estimate"], slopes, 1e-4)
        (mine,) = medians(21, partial(estimates, subset))
    row(
        f"MLE, {model.records_used:,} records, {len(slopes) + len(model.events)} parameters",
        mine,
        "R's survreg",
        theirs,
    )


def running(*words):
    command = [sys.executable, *map(str, words)]
    return partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def advice():
    """Whole commands."""
    ours, units = partial(running, "-m", "ndmmf"), files.DATED_FLAGS
    with tempfile.TemporaryDirectory() as folder:
        page = ["--out", Path(folder, "report.html")]
        report, theirs = medians(
            7,
            ours("report", files.ALBERTA, "--length", files.ALBERTA_LENGTH, *page),
            running("-c", "import matplotlib.pyplot"),
        )
        row("`ndmmf report`, Alberta", report, "importing matplotlib", theirs, within=2)
        for copies, within in ((1, 70), (10, 44)):
            path, name = files.dated(copies), "dated" + f", {copies} copies" * (copies > 1)
            fit = running("-c", f"import ndmmf; ndmmf.fit({str(path)!r}, pooled=True, **{files.DATED_UNITS})")
            baseline = partial(peers.baseline(), files.headerless(copies))
            report, fit, theirs = medians(7, ours("report", path, *units, *page), fit, baseline, rest=REST)
            row(
                f"`ndmmf report`, {name}, beyond its fit",
                report - fit,
                "baseline's OLS",
                theirs,
                within=within,
            )
        ours("fit", files.dated(1), "--pooled", *units, "--out", folder)()
        (meals,) = medians(5, ndmmf.load(folder).meals)
        row("`meals()`, dated", meals, "limit", 1, within=1)
        book, text = medians(
            3, *(ours("meals", folder, "--out", Path(folder, f"meals.{kind}")) for kind in ("xlsx", "csv"))
        )
        row("`ndmmf meals` to a workbook, dated", book, "to CSV", text, within=3)


def app():
    """From the page's request to the answer that it draws."""
    command = [sys.executable, "-m", "ndmmf", "app", "--no-browser", files.ALBERTA]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        root, _, token = server.stdout.readline().split()[-1].partition("?")

        def ask(path, body=None):
            request = Request(
                f"{root}{path}?{token}",
                None if body is None else json.dumps(body).encode(),
                {"Content-Type": "application/json"},
            )
            with urlopen(request) as response:
                return json.load(response)

        work, lengths = (
            ask("work", {"earlier": "", "isCopy": False}),
            cycle([files.ALBERTA_LENGTH, "Fork Length (mm)"]),
        )

        def answer():
            state = ask(f"work/{work}/answer", {"answers": {"length": next(lengths)}})
            while state["running"]:
                state = ask(f"work/{work}")
            assert state["preview"]["ok"]

        try:
            row(
                "The app, a changed answer on Alberta",
                medians(9, answer, rest=REST)[0],
                "limit",
                0.5,
                within=1,
            )
        finally:
            server.terminate()


SECTIONS = [
    least_squares,
    likelihood,
    threads,
    other_inputs,
    long_table,
    pooled,
    memory,
    whole_system,
    command_line,
    use,
    advice,
    app,
    other_peers,
]


def main(names):
    if not files.SHARED.is_dir():
        print(f"Skipped: the benchmark needs the national data in {files.SHARED}")
        return
    sections = {section.__name__: section for section in SECTIONS}
    if not set(names) <= sections.keys():
        sys.exit(f"The sections are: {' '.join(sections)}")
    warnings.simplefilter("ignore")
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}\n")
    print("| work | ndmmf | beside | result | target |\n| --- | --- | --- | --- | --- |")
    for name in names or sections:
        sections[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
