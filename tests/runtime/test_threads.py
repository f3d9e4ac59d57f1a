"""Threads and forked processes."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import as_usgs, both, made_up, needs_linux

import ndmmf


@needs_linux
def test_fits_from_several_threads_and_forked_processes(saved):
    path = saved(as_usgs(made_up(records=20_000, events=50, censored=0.2)))
    shared = ndmmf.fit(path)
    with ThreadPoolExecutor(4) as threads:
        models = list(threads.map(ndmmf.fit, [path] * 8))
        tables = set(threads.map(lambda _: shared.standardize(1, 12).to_csv(), range(8)))
    with multiprocessing.get_context("fork").Pool(2) as processes:
        models += processes.map_async(ndmmf.fit, [path] * 4).get(timeout=120)
        with pytest.raises(ndmmf.DataError) as caught:
            processes.apply_async(ndmmf.fit, [saved("species,event,length,hg\n1,1,x,1\n")]).get(timeout=120)
    assert (len(tables), caught.value.line) == (1, 2)
    for model in models:
        np.testing.assert_array_equal(both(model), both(shared))


def test_a_report_needs_no_second_thread_and_leaves_none_after_an_error(lakes, monkeypatch, tmp_path):
    before, path = threading.active_count(), tmp_path / "report.html"
    with pytest.raises(ndmmf.LabelError, match="Dodo"):
        lakes.report(path, species="Dodo")
    with pytest.raises(ndmmf.DataError, match="missing"):
        lakes.report(path, previous=tmp_path / "missing.csv")
    assert (threading.active_count(), path.exists()) == (before, False)
    lakes.report(path)
    expected = path.read_bytes()

    def refuse(_):
        raise RuntimeError

    monkeypatch.setattr(threading.Thread, "start", refuse)
    lakes.report(path)
    assert path.read_bytes() == expected


@needs_linux
def test_the_meals_of_a_fit_on_one_thread_start_no_other():
    fish = ndmmf.simulate(seed=1, pooled=True, lakes=150, years=3, composites=0).data.to_pandas()
    fish.loc[5, "hg_ppm"] /= 1000
    model = ndmmf.fit(fish, pooled=True, threads=1)
    expected = model.meals(classes=2).to_csv()
    assert ndmmf.fit(fish, pooled=True, threads=3).meals(classes=2).to_csv() == expected
    before, seen, is_done = set(os.listdir("/proc/self/task")), set(), threading.Event()

    def watch():
        while not is_done.is_set():
            seen.update(os.listdir("/proc/self/task"))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        model.meals(classes=2)
    finally:
        is_done.set()
        watcher.join()
    assert seen - before == {str(watcher.native_id)}
