"""A pytest plugin that decides which tests may be skipped.

A skipped test passes for a good one unless someone reads the log. With NDMMF_NO_SKIPS=1 a run therefore
fails if it lacks ../shared, and so does a test that skips for any reason but the operating system.
NDMMF_WITHOUT_SHARED=1 says that ../shared is not expected.
"""

import os
import sys

import pytest

# Each marker has what it needs in words, and whether this system has that.
SYSTEM_MARKERS = {
    "needs_unix": ("Unix's terminals, signals or permissions", os.name == "posix"),
    "needs_linux": ("Linux's fork or limits on memory", sys.platform == "linux"),
    "needs_windows": ("the locks of Windows", os.name == "nt"),
}
MAY_SKIP = pytest.StashKey[bool]()


def is_set(variable):
    return os.environ.get(variable, "") not in ("", "0")


def shared_folder(config):
    return config.rootpath.parent / "shared"


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_shared: the test needs the real data in ../shared")
    for marker, (need, _) in SYSTEM_MARKERS.items():
        config.addinivalue_line("markers", f"{marker}: the test needs {need}")
    is_expected = is_set("NDMMF_NO_SKIPS") and not is_set("NDMMF_WITHOUT_SHARED")
    if is_expected and not shared_folder(config).is_dir():
        raise pytest.UsageError(
            f"NDMMF_NO_SKIPS is set, but {shared_folder(config)} is absent, so no real data would be tested. "
            "Put the folder there, or set NDMMF_WITHOUT_SHARED=1 if it is not expected."
        )


def unmet_need(item):
    for marker, (need, is_met) in SYSTEM_MARKERS.items():
        if item.get_closest_marker(marker) and not is_met:
            return need
    if item.get_closest_marker("needs_shared") and not shared_folder(item.config).is_dir():
        return "the real data in ../shared"
    return None


def pytest_collection_modifyitems(items):
    for item in items:
        if need := unmet_need(item):
            item.add_marker(pytest.mark.skip(reason=f"it needs {need}"))
            item.stash[MAY_SKIP] = True


def fail_if_skipped(report):
    # pytest also reports an expected failure as skipped, although that test has run.
    if is_set("NDMMF_NO_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        _, _, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"NDMMF_NO_SKIPS forbids this skip. {reason}"


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    report = yield
    if not item.stash.get(MAY_SKIP, False):
        fail_if_skipped(report)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    """A whole file can skip itself while it is imported."""
    report = yield
    fail_if_skipped(report)
    return report


def pytest_terminal_summary(terminalreporter, config):
    if not shared_folder(config).is_dir():
        terminalreporter.write_sep("!", "NO REAL DATA WERE TESTED: ../shared is absent", yellow=True)
