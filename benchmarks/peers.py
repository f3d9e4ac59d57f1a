"""What a user would otherwise run. Each function returns slopes, so that the answers can be compared."""

import runpy
import shutil
import subprocess
import sys

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from files import SHARED

_SURVREG = """
library(survival)
d <- read.table(commandArgs(TRUE)[1], col.names = c("s", "e", "inches", "ppm", "nd", "w", "id"))
seconds <- system.time(fit <- survreg(
  Surv(log1p(1000 * ppm), 1 - nd, type = "left") ~ 0 + factor(e) + factor(s):log1p(inches),
  data = d, weights = w, dist = "gaussian"))[["elapsed"]]
cat(seconds, tail(coef(fit), length(unique(d$s))))
"""
_LMER = """
suppressMessages(library(lme4))
d <- subset(read.csv(commandArgs(TRUE)[1]), DL == 0)
d <- transform(d, y = log1p(1000 * Hg), u = log1p(length) - ave(log1p(length), SpC), w = 1 + log(pmax(Wt, 1)),
               s = factor(SpC), e = factor(Event), cell = factor(paste(SpC, Event)))
model <- y ~ u + (u || s) + (1 | e) + (u || cell)
seconds <- system.time(fit <- lmer(model, data = d, weights = w))[["elapsed"]]
cat(seconds, sigma(fit))
"""


def baseline():
    return runpy.run_path(str(SHARED / "tools" / "baseline.py"))["fit"]


def bare_read(path):
    """The floor: the bytes through one reused buffer, and nothing done with them."""
    buffer = bytearray(1 << 18)
    with open(path, "rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def scipy_sparse(path):
    species, event, inches, ppm, _, weight, _ = np.loadtxt(path, unpack=True)
    rows, slopes = np.arange(len(species)), int(species.max())
    columns = np.r_[species - 1, slopes + event - 1].astype(int)
    design = scipy.sparse.csr_array(
        (np.r_[np.log1p(inches), np.ones(len(rows))], (np.r_[rows, rows], columns))
    )
    weighted = design.T * weight
    a, b = (weighted @ design).tocsc(), weighted @ np.log1p(1000 * ppm)
    # The default ordering is several times slower on a symmetric matrix.
    return scipy.sparse.linalg.spsolve(a, b, permc_spec="MMD_AT_PLUS_A")[:slopes]


def pyfixest(path):
    import pandas as pd
    import pyfixest

    frame = pd.read_csv(path, names=["species", "event", "inches", "ppm", "nd", "w", "id"])
    frame = frame.assign(x=np.log1p(frame.inches), y=np.log1p(1000 * frame.ppm))
    return pyfixest.feols("y ~ i(species, x) | event", frame, weights="w", vcov="iid").coef().to_numpy()


def has_r(package):
    """It says so if not."""
    command = ["Rscript", "-e", f"library({package})"]
    is_there = shutil.which("Rscript") and subprocess.run(command, capture_output=True).returncode == 0
    if not is_there:
        print(f"R with its package {package} is not installed", file=sys.stderr)
    return is_there


def survreg(path):
    """The seconds that R takes for the fit alone, and the slopes."""
    seconds, *slopes = map(float, subprocess.check_output(["Rscript", "-e", _SURVREG, path]).split())
    return seconds, np.array(slopes)


def lmer(path):
    """The seconds that R takes for the fit alone, and the sd of fish."""
    return tuple(map(float, subprocess.check_output(["Rscript", "-e", _LMER, path]).split()))


def pivot(path):
    """What comes before any fit of a long table."""
    import pandas as pd

    return pd.read_csv(path).pivot(index=["Sample", "species", "event"], columns="Test", values="Result")
