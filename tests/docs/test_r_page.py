"""The manual's examples for R run, and give what Python gives."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
from helpers import EXAMPLE, ROOT, program

import ndmmf

AWKWARD = """
fish$date <- as.Date(paste0(fish$year, "-07-15"))
fish$year <- NULL
fish$nondetect <- fish$nondetect == 1
fish$site <- as.numeric(fish$site) * 100000
fish$species[1] <- NA; fish$date[2] <- NA; fish$length_mm[3] <- NA
fish$site[4] <- NA; fish$nondetect[5] <- NA
other <- ndmmf$fit(columns(fish), where = list(fish_in_sample = 1:9), max_iterations = 50)
stopifnot(is.data.frame(left_out), nrow(left_out) == 0, is.character(trends$site), nrow(plan) == 6)
write.csv(walleye, "walleye.csv"); write.csv(meals, "meals.csv")
write.csv(frame(other$excluded), "excluded.csv"); write.csv(frame(other$events), "events.csv")
"""


def test_the_r_page(pooled, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = re.findall(r"```r\n(.*?)```", (ROOT / "docs" / "r.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "page.R").write_text("".join(blocks) + AWKWARD)
    rscript, environment = program("Rscript"), os.environ | {"RETICULATE_PYTHON": sys.executable}
    result = subprocess.run(
        [rscript, "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )
    if "no package called" in result.stderr:
        program("reticulate")
    assert result.returncode == 0, result.stderr
    walleye, meals, excluded, events = (
        pd.read_csv(tmp_path / f"{n}.csv") for n in ("walleye", "meals", "excluded", "events")
    )
    np.testing.assert_allclose(walleye["median"], pooled.standardize("Walleye", 450)["median"])
    assert (set(meals.year), set(meals.population)) == ({2018}, {"children"})
    assert excluded.column.tolist() == ["species", "date", "length_mm", "site"]
    assert events.label[0] == "100000|2016"
    np.testing.assert_allclose(events.estimate, ndmmf.fit(pd.read_csv(EXAMPLE)[4:]).events["estimate"])
