"""NDMMF_NO_SKIPS lets no run pass that tested less than it should have."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT, SHARED
from skip_guard import shared_folder

NO_REAL_DATA = "NO REAL DATA WERE TESTED"
ALLOWED_SKIPS = """
import pytest

def test_ordinary(): pass

@pytest.mark.needs_shared
def test_real_data(): pass

@pytest.mark.needs_unix
def test_unix(): pass

@pytest.mark.needs_windows
def test_windows(): pass
"""
OTHER_SKIPS = """
import os
import pytest

def test_a_program_is_missing(): pytest.skip("soffice is not installed")

def test_a_package_is_missing(): pytest.importorskip("no_such_package")

@pytest.mark.skipif(True, reason="it is slow")
def test_switched_off(): pass

@pytest.mark.parametrize("case", [])
def test_no_cases(case): pass

@(pytest.mark.needs_windows if os.name == "nt" else pytest.mark.needs_unix)
def test_on_the_right_system(): pytest.skip("the marker is no excuse")
"""


@pytest.fixture
def run_tests(tmp_path):
    """Run a file of tests under the guard, in a checkout whose ../shared is tmp_path/shared."""
    checkout = tmp_path / "checkout"
    checkout.mkdir()
    (checkout / "pytest.ini").write_text("[pytest]\naddopts = -p skip_guard --strict-markers\n")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NDMMF_")}
    environment |= {"PYTHONPATH": str(ROOT / "tests"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}

    def run(source, **variables):
        (checkout / "test_sample.py").write_text(source)
        command = [sys.executable, "-m", "pytest"]
        return subprocess.run(
            command, cwd=checkout, env=environment | variables, capture_output=True, text=True, timeout=120
        )

    return run


def test_the_guard_watches_this_run_and_the_folder_that_the_tests_read(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("skip_guard")
    assert shared_folder(pytestconfig).resolve() == SHARED.resolve()


@pytest.mark.parametrize("variables", [{}, {"NDMMF_WITHOUT_SHARED": "0"}])
def test_a_missing_shared_folder_stops_the_run_before_any_test(variables, run_tests):
    run = run_tests(ALLOWED_SKIPS, NDMMF_NO_SKIPS="1", **variables)
    assert run.returncode == pytest.ExitCode.USAGE_ERROR
    assert "NDMMF_WITHOUT_SHARED=1" in run.stderr
    assert "passed" not in run.stdout


@pytest.mark.parametrize("variables", [{}, {"NDMMF_NO_SKIPS": "1", "NDMMF_WITHOUT_SHARED": "1"}])
def test_a_run_that_does_not_expect_the_folder_passes_and_says_what_it_lacked(variables, run_tests):
    run = run_tests(ALLOWED_SKIPS, **variables)
    assert run.returncode == pytest.ExitCode.OK
    assert "2 passed, 2 skipped" in run.stdout
    assert NO_REAL_DATA in run.stdout


@pytest.mark.parametrize("variables", [{}, {"NDMMF_WITHOUT_SHARED": "1"}])
def test_with_the_folder_only_the_other_systems_test_is_skipped(variables, run_tests, tmp_path):
    (tmp_path / "shared").mkdir()
    run = run_tests(ALLOWED_SKIPS, NDMMF_NO_SKIPS="1", **variables)
    assert run.returncode == pytest.ExitCode.OK
    assert "3 passed, 1 skipped" in run.stdout
    assert NO_REAL_DATA not in run.stdout


def test_every_other_skip_fails(run_tests):
    assert "5 skipped" in run_tests(OTHER_SKIPS).stdout
    run = run_tests(OTHER_SKIPS, NDMMF_NO_SKIPS="1", NDMMF_WITHOUT_SHARED="1")
    assert run.returncode == pytest.ExitCode.TESTS_FAILED
    assert "3 failed, 2 errors" in run.stdout
    assert "soffice is not installed" in run.stdout


def test_a_file_that_skips_itself_fails(run_tests):
    source = "import pytest\npytest.importorskip('no_such_package')"
    run = run_tests(source, NDMMF_NO_SKIPS="1", NDMMF_WITHOUT_SHARED="1")
    assert run.returncode == pytest.ExitCode.INTERRUPTED
    assert "NDMMF_NO_SKIPS forbids" in run.stdout
