"""Use the extras of an installed ndmmf, in a folder that has lakes.csv."""

import subprocess
import sys
from urllib.request import urlopen

import distributed
import pyarrow.csv
import pyarrow.parquet
import rdata

import ndmmf

if __name__ == "__main__":
    model, table = ndmmf.fit("lakes.csv"), pyarrow.csv.read_csv("lakes.csv")
    ndmmf.plots.site_map(model, "Walleye", 450).savefig("map.png")

    pyarrow.parquet.write_table(table, "lakes.parquet")
    rdata.write_rds("lakes.rds", table.to_pandas().astype({"species": object, "site": object}))
    for path in ("lakes.parquet", "lakes.rds"):
        assert abs(ndmmf.fit(path).sigma - model.sigma) < 1e-9

    with distributed.LocalCluster(n_workers=1, dashboard_address=None) as cluster:
        shared = ndmmf.cross_validate("lakes.csv", "kfold", scheduler=cluster.scheduler_address)
    assert shared.metrics["rmse"] == ndmmf.cross_validate("lakes.csv", "kfold").metrics["rmse"]

    command = [sys.executable, "-m", "ndmmf", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert b"<title>ndmmf" in urlopen(server.stdout.readline().split()[-1]).read()
        finally:
            server.terminate()
