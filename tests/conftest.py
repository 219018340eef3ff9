import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The test workers already fill the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("IBS_STATS_TEST_DATA", "unset"))
    if not folder.is_dir():
        pytest.skip("IBS_STATS_TEST_DATA does not name the folder of real recordings")
    return folder.resolve()
