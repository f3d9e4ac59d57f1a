"""What the command line imports, since that is a third of a national fit's time."""

import subprocess
import sys

from helpers import EXAMPLE


def modules_after(code):
    script = f"import sys, ndmmf._cli\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script, EXAMPLE], text=True).split())


def test_numpy_waits_until_the_process_is_set_up():
    assert "numpy" not in modules_after("")


def test_a_fit_does_without_the_code_of_advice_and_of_pages():
    modules = modules_after("ndmmf._cli.main(['fit', sys.argv[1]])")
    assert "ndmmf._estimate.fit" in modules
    assert not modules & {"ndmmf._advice.advice", "ndmmf._present.report"}
