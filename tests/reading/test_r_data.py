"""R's files, and its missing values."""

import subprocess

import pandas as pd
import pytest
from helpers import (
    EXAMPLE,
    assert_same_fit,
    both,
    program,
)

import ndmmf


def test_the_integer_that_is_na_in_r_is_missing():
    data = pd.read_csv(EXAMPLE).astype({"length_mm": "int32"})
    data.loc[0, "length_mm"] = -(2**31)
    assert ndmmf.fit(data).excluded["reason"].tolist() == ["missing length"]


R_FILES = """
d <- read.csv("fish.csv", encoding = "UTF-8")
d$species <- factor(d$species); d$nondetect <- d$nondetect == 1; d$length_mm <- as.integer(d$length_mm)
d$site <- iconv(d$site, "UTF-8", "latin1"); d$notes <- as.list(seq_len(nrow(d)))
d[nrow(d) + 1, ] <- NA; d$site[nrow(d)] <- d$site[1]
days <- transform(d, year = as.Date(paste0(year, "-12-31"), "%Y-%m-%d"))
class(days) <- c("tbl_df", "tbl", "data.frame")
times <- transform(d, year = as.POSIXct(paste0(year, "-12-31 23:30"), "America/Vancouver", "%Y-%m-%d %H:%M"))
unmarked <- d; Encoding(unmarked$site) <- "unknown"
saveRDS(days, "days.rds"); saveRDS(times, "times.rds", compress = "xz")
saveRDS(unmarked, "old.rds", version = 2, compress = FALSE)
lakes <- data.frame(lake = "A", area = 3); save(lakes, d, file = "one.rda", compress = "bzip2")
save(days, d, file = "two.rda")
saveRDS(1:3, "none.rds")
"""


def test_r_files(fish, tmp_path):
    fish = fish.assign(site="Lac Côté " + fish.site)
    fish.to_csv(tmp_path / "fish.csv", index=False)
    subprocess.run([program("Rscript"), "-"], input=R_FILES.encode(), cwd=tmp_path, check=True)
    for name, options in [
        ("days.rds", {}),
        ("times.rds", {}),
        ("old.rds", {}),
        ("one.rda", {}),
        ("two.rda", {"sheet": "d"}),
    ]:
        model = ndmmf.fit(tmp_path / name, **options)
        assert_same_fit(model, ndmmf.fit(fish))
        assert list(model.excluded["reason"]) == ["missing species"]
    with pytest.raises(ndmmf.DataError, match=r'"days", "d".*sheet'):
        ndmmf.fit(tmp_path / "two.rda")
    (tmp_path / "cut.rds").write_bytes((tmp_path / "old.rds").read_bytes()[:500])
    for name in ("none.rds", "cut.rds"):
        with pytest.raises(ndmmf.DataError, match="saveRDS"):
            ndmmf.fit(tmp_path / name)
    assert len(both(ndmmf.fit([tmp_path / "days.rds", tmp_path / "fish.csv"]))) == len(both(model))
