import shutil
import subprocess
import sys
import time

import pytest

import ibs_stats as ibs
from tests.support import plan, refused, write_spec

STEPS = {"passband": [1, 20], "max_interpolated": 0.3}
RAW = {
    "data": {
        "kind": "raw",
        "files": "raw/{group}_{role}.npz",
        "sfreq": 64,
        "channels": ["F3", "Fz", "F4", "Cz", "Pz"],
    }
    | {"markers": {name: {"start": name, "seconds": 8} for name in ("alone", "together")}},
    "prepare": {"roles": {"a": STEPS, "b": STEPS | {"ica": False}}},
    "simulation": {"n_groups": 3, "lost": 0},
    "inference": {"test": "t"},
}


def prepared_files(folder):
    paths = (path for path in (folder / "prepared").rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = write_spec(tmp_path_factory.mktemp("unbroken"), plan(**RAW))
    ibs.simulate_study(path, save=True)
    ibs.prepare_study(path, jobs=1)
    return path.parent


@pytest.fixture
def folder(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "study")


def test_a_run_that_is_killed_and_repeated_gives_the_same_files(folder, unbroken):
    shutil.rmtree(folder / "prepared")
    arguments = [sys.executable, "-m", "ibs_stats", "prepare", folder / "study.yaml", "--jobs", "1"]
    with subprocess.Popen(arguments) as process:
        while process.poll() is None and not (folder / "prepared/01/quality.json").exists():
            time.sleep(0.01)
        process.kill()
    work = ibs.prepare_study(folder / "study.yaml", jobs=1).work
    assert (work["01"], work["03"]) == ("up to date", "cleaned")
    assert prepared_files(folder) == prepared_files(unbroken)


def test_only_what_changed_is_redone_and_run_refuses_stale_files(folder):
    assert len(ibs.run(folder / "study.yaml").synchrony) == 6
    bad = {"02": {"b": {"channels": ["Cz"]}}}
    path = write_spec(folder, plan(**RAW | {"prepare": RAW["prepare"] | {"bad": bad}}))
    with refused("group 02 is not prepared", "ibs-stats prepare"):
        ibs.run(path)
    (folder / "prepared/03/a_whole_phase_theta.npz").write_bytes(b"damaged")
    found = ibs.prepare_study(path, jobs=1)
    assert found.work == {"01": "up to date", "02": "cleaned", "03": "updated"}
    assert "Cz (listed)" in (folder / "prepared/02/quality.html").read_text(encoding="utf-8")


def test_the_plan_lock_covers_the_cleaning(folder):
    ibs.preregister(folder / "study.yaml")
    path = write_spec(
        folder,
        plan(**RAW | {"prepare": RAW["prepare"] | {"bad": {"01": {"a": {"components": [0]}}}}}),
    )
    assert "0 (listed)" in ibs.prepare_study(path, jobs=1).people["components"][0]
    result = ibs.run(path)
    assert result.hypotheses["H1"]["status"] == "exploratory"
    assert result.deviations[0]["key"] == "prepare.bad.01"
