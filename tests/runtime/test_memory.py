"""Memory is freed, and a lack of it is reported."""

import gc
import os
import subprocess
import sys
import weakref

import pytest
from helpers import EXAMPLE, contents, needs_linux

import ndmmf


@needs_linux
def test_millions_of_rows_without_a_result_fit_in_a_gigabyte(saved):
    path = saved(
        EXAMPLE.read_text() + "".join(f"{n},Walleye,Alder Lake,2016,400,,0,1,,\n" for n in range(3_000_000))
    )
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); import ndmmf; "
        "lines = ndmmf.fit(sys.argv[1], threads=2).excluded['line']; print(len(lines), lines[-1])"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, path],
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert result.stdout.split() == [b"3000000", b"3000593"]


@needs_linux
@pytest.mark.parametrize(
    "trouble",
    ["os.environ['TMPDIR'] += '/gone'", "resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))"],
)
def test_a_workbook_without_room_for_its_rows_is_refused_and_the_old_one_stays(tmp_path, trouble):
    # The finished file would be under the limit.
    (path := tmp_path / "table.xlsx").write_text("old")
    code = (
        f"import os, resource, sys, ndmmf, numpy; {trouble}; "
        "ndmmf.Table({'x': numpy.zeros(20_000)}).write(sys.argv[1])"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, path],
        capture_output=True,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert f"OptionError: the workbook could not be put together in {tmp_path}" in result.stderr
    assert contents(tmp_path) == {path: b"old"}


@pytest.mark.parametrize("pooled", [False, True])
def test_a_model_that_is_dropped_frees_its_records_at_once(pooled, tmp_path):
    gc.disable()
    try:
        model = ndmmf.fit(EXAMPLE, pooled=pooled)
        model.meals().write(tmp_path / "meals.xlsx")
        model.report(tmp_path / "report.html")
        held = [weakref.ref(model._fitted.records), weakref.ref(ndmmf.check(EXAMPLE))]
        del model
        assert [reference() for reference in held] == [None, None]
    finally:
        gc.enable()
