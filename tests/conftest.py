import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real graphs, which the repository does not hold."""
    if not os.environ.get("PCOND_DATA"):
        pytest.skip("it needs the real graphs; set PCOND_DATA to their folder")
    folder = Path(os.environ["PCOND_DATA"]).resolve()
    assert folder.is_dir(), f"PCOND_DATA names {folder}, which is not a folder"
    return folder
