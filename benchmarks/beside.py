"""Time this build beside another, in turns: python benchmarks/beside.py FOLDER [WORD].

FOLDER holds the other build's package, as `pip install --target FOLDER` leaves it. WORD picks tasks by name.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import cache, partial
from statistics import median

import files
from measure import duration

SECONDS_A_TASK = 8


def estimates(data, **options):
    import ndmmf

    model = ndmmf.fit(data, **options)
    return model.species["estimate"], model.events["estimate"]


def frame_fit(library):
    return partial(estimates, __import__(library).read_csv(files.labelled(10)), method="ols", weight="weight")


def command(*words):
    return partial(subprocess.run, [sys.executable, "-m", "ndmmf", *words], check=True, capture_output=True)


def ols(path, **options):
    return partial(estimates, path, method="ols", **options)


LONG = {"sample": "Sample", "length": "Test=TL", "concentration": "Test=THg"}
ALBERTA = {"species": "Species Code", "site": "Waterbody Name", "length": "Total Length (mm)"}
TASKS = {
    "examples/lakes.csv": lambda: partial(estimates, files.ROOT / "examples" / "lakes.csv"),
    "OLS, national": lambda: ols(files.national(1)),
    "MLE, national": lambda: partial(estimates, files.national(1)),
    "observations.csv": lambda: partial(estimates, files.SHARED / "data" / "usgs-2011" / "observations.csv"),
    "Alberta": lambda: partial(estimates, files.SHARED / "data" / "alberta" / "hg-in-fish.xlsx", **ALBERTA),
    "OLS, 10 copies": lambda: ols(files.national(10)),
    "shuffled": lambda: ols(files.shuffled(10)),
    "CSV with text labels": lambda: ols(files.labelled(10), weight="weight"),
    "as R quotes it": lambda: ols(files.quoted(10), weight="weight"),
    "with quotes, units and limits": lambda: ols(files.download(10), weight="weight"),
    "pandas frame": lambda: frame_fit("pandas"),
    "polars frame": lambda: frame_fit("polars"),
    "long table": lambda: partial(estimates, files.long(10), **LONG),
    "pooled, national": lambda: partial(estimates, files.national(1), pooled=True),
    "pooled, dated": lambda: partial(estimates, files.dated(1), pooled=True, **files.DATED_UNITS),
    "command, national": lambda: command("fit", files.national(1), "--out", tempfile.mkdtemp()),
    "command, report of the dated file": lambda: command(
        "report", files.dated(1), *files.DATED_FLAGS, "--out", os.path.join(tempfile.mkdtemp(), "report.html")
    ),
    "command, lakes.csv": lambda: command("fit", files.ROOT / "examples" / "lakes.csv"),
}


def serve():
    """Run each task that is named on standard input, and print its seconds."""
    warnings.simplefilter("ignore")
    prepared = cache(lambda name: TASKS[name]())
    for line in sys.stdin:
        task, start = prepared(line.strip()), time.perf_counter()
        task()
        print(time.perf_counter() - start, flush=True)


def compare(folder, word=""):
    start = partial(subprocess.Popen, [sys.executable, __file__], stdin=-1, stdout=-1, text=True, bufsize=1)
    with start() as ours, start(env=os.environ | {"PYTHONPATH": folder}) as theirs:
        for name in (name for name in TASKS if word in name):
            times, end = {ours: [], theirs: []}, time.monotonic() + SECONDS_A_TASK
            while len(times[ours]) < 6 or time.monotonic() < end:
                for worker, taken in times.items():
                    time.sleep(0.01)
                    print(name, file=worker.stdin)
                    taken.append(float(worker.stdout.readline()))
            own, other = (median(taken[1:]) for taken in times.values())
            print(f"| {name} | {duration(own)} | {duration(other)} | {own / other:.3f} |", flush=True)


if __name__ == "__main__":
    compare(*sys.argv[1:]) if sys.argv[1:] else serve()
