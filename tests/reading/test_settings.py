"""Settings files, and the questions that lead to them."""

import json

import numpy as np
import pytest
from helpers import EXAMPLE, SHARED, assert_same_fit, both, needs_shared

import ndmmf

try:
    import tomllib
except ImportError:
    import tomli as tomllib


@pytest.fixture
def ambiguous(fish, saved):
    frame = fish.rename(columns={"length_mm": "TotalLength_mm", "hg_ppm": "PCB (ppm)"})
    return saved(frame.assign(ForkLength_mm=fish.length_mm - 9, DDT_ppm=1).to_csv(index=False))


def test_open_questions_come_together_and_are_saved(ambiguous, command, fish, tmp_path):
    path = tmp_path / "my.toml"
    result = command("check", ambiguous, "--save", path)
    assert result.status == 1
    text = path.read_text(encoding="utf-8")
    for said in (result.out + result.err, text):
        assert "ForkLength_mm" in said
        assert "PCB (ppm)" in said
    assert tomllib.loads(text).keys() == {"species", "site", "date", "nondetect"}
    path.write_text(f'{text}length = "TotalLength_mm"\nconcentration = "PCB (ppm)"\n', encoding="utf-8")
    assert_same_fit(ndmmf.fit(ambiguous, settings=path), ndmmf.fit(fish))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_options_beside_the_settings_win(fish, saved, encoding):
    path = saved(
        'site = "site"\ndate = "year"\nmethod = "ols"\n[where]\nnondetect = 0'.encode(encoding), "s.toml"
    )
    assert_same_fit(ndmmf.fit(fish, settings=path), ndmmf.fit(fish[fish.nondetect == 0]))
    model = ndmmf.fit(fish, settings=path, event="site", method="mle", where={})
    assert_same_fit(model, ndmmf.fit(fish, event="site"))
    assert len(ndmmf.normal_equations(fish, settings=path).b) == 5


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("lenght = 'x'", "s.toml.*Did you mean 'length'"),
        ("\nlength = x", "s.toml.*line 2"),
        ("sigma = -1", "s.toml.*sigma"),
    ],
)
def test_bad_settings_name_their_file(fish, saved, text, said):
    with pytest.raises(ndmmf.NdmmfError, match=said):
        ndmmf.fit(fish, settings=saved(text, "s.toml"))


def test_results_keep_settings_that_give_them_again(lakes, tmp_path):
    model = ndmmf.fit(EXAMPLE, slopes=lakes, nonnegative=True, where={"fish_in_sample": 1}, cut="")
    model.write(tmp_path)
    path = tmp_path / "settings.toml"
    path.write_bytes(edited := path.read_bytes() + b"# my remark\n")
    again = ndmmf.fit(EXAMPLE, settings=path)
    assert_same_fit(again, model)
    again.write(tmp_path)
    assert path.read_bytes() == edited


def test_the_users_own_settings_are_not_overwritten(lakes, saved, tmp_path):
    path = saved("sigma = 1", "settings.toml")
    with pytest.warns(ndmmf.NdmmfWarning, match="left as it is"):
        lakes.write(tmp_path)
    assert path.read_text() == "sigma = 1"


@needs_shared
def test_saved_settings_change_no_case(tmp_path):
    for case in json.loads((SHARED / "cases" / "cases.json").read_text(encoding="utf-8")):
        data, options = [SHARED / "cases" / name for name in case["files"]], case.get("options", {})
        try:
            ndmmf.check(data, save=tmp_path / "s.toml", **options)
            expected = ndmmf.fit(data, **options)
        except ndmmf.NdmmfError as error:
            with pytest.raises(type(error)):
                ndmmf.fit(data, settings=tmp_path / "s.toml")
            continue
        found = ndmmf.fit(data, settings=tmp_path / "s.toml")
        np.testing.assert_array_equal(both(found), both(expected), case["name"])


def test_check_leads_with_its_verdict_and_groups_problems(fish, saved, command):
    path = saved(fish.assign(length_mm=fish.length_mm.where(fish.index >= 40)).to_csv(index=False))
    short, full = (command("check", path, *flags).out for flags in ([], ["--all"]))
    assert short.startswith("Result          ready to fit")
    assert (short.count(", line "), full.count(", line ")) == (3, 40)
    assert "37 more" in short
