"""Files that a release wrote open in every later one. Never edit or remake tests/fixtures/v1.

All of them come from simulated data. A new version of a format gets a folder beside it.
"""

import shutil

import numpy as np
import pytest

import ibs_stats as ibs
from tests.support import ROOT


@pytest.fixture
def v1(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/v1", tmp_path / "v1")


def test_a_spec_with_its_amended_lock_and_prepared_phases(v1):
    result = ibs.run(v1 / "raw/study.yaml")
    assert result.hypotheses["H1"]["status"] == "confirmatory"
    assert [own["key"] for own in result.deviations] == ["inference.alpha"]  # by the amendment
    assert result.provenance["simulated"]
    raw, corrected = (
        [0.362435, 0.359417, 0.371001, 0.371176],
        [-0.003578, 0.023327, 0.01619, 0.013859],
    )
    np.testing.assert_allclose(
        result.synchrony[["raw", "corrected"]].T, [raw, corrected], atol=1e-5
    )


def test_results_of_every_kind_give_a_whole_report(v1):
    result = ibs.load_result(v1 / "results")
    assert (
        result.spec["hypotheses"]
        == ibs.load_spec(v1 / "results/study.yaml").model_dump(mode="json")["hypotheses"]
    )
    verdicts = result.verdicts.set_index("hypothesis")
    assert verdicts.loc["contrast", "p_value"] == 1 / 64
    assert list(verdicts.query("verdict != 'supported'").index) == ["correlation", "event"]
    page = result.save(v1 / "again").read_text(encoding="utf-8")
    assert all(f"{name}: " in page for name in verdicts.index)
    assert ibs.load_result(v1 / "again").summary() == result.summary()


def test_a_classifier(v1):
    classifier = ibs.load_classifier(v1 / "classifier.json")
    assert list(classifier.predict(np.array([[0.0] * 6, [2.0] * 6]))) == [False, True]
