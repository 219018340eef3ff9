import subprocess
import sys

import pytest


@pytest.mark.parametrize("arguments", [["-c", "import ibs_stats"], ["-m", "ibs_stats", "--help"]])
def test_nothing_heavy_is_loaded_to_begin_with(arguments):
    log = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    ).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "ibs_stats" in loaded
    assert not loaded & {"mne", "pingouin", "numba", "matplotlib", "pandas", "scipy"}
