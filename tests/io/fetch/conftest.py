import shutil
from contextlib import ExitStack, closing

import pytest
from support.mirror import Mirror
from support.recording_files import write_dataset

from ecgflow.io.fetch.dataset import open_dataset
from ecgflow.io.fetch.settings import FetchSettings


@pytest.fixture(scope="session")
def pristine_dataset(tmp_path_factory):
    return write_dataset(tmp_path_factory.mktemp("toy"))


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site"


@pytest.fixture
def original(site, pristine_dataset):
    """The folder of the dataset `toy`, with the records `a` and `b`."""
    return shutil.copytree(pristine_dataset, site / "toy" / "1.0.0")


@pytest.fixture
def mirror(site, original):
    with Mirror(site) as running:
        yield running


@pytest.fixture(params=["mirror", "folder"])
def source(request, mirror):
    return mirror.url if request.param == "mirror" else mirror.folder


@pytest.fixture
def downloads(tmp_path):
    return tmp_path / "downloads"


@pytest.fixture
def open_from(downloads):
    """Opens a dataset. The source must be given, so that no test can reach PhysioNet."""
    with ExitStack() as cleanup:

        def open_(source, name="toy", **settings):
            assert source
            chosen = FetchSettings(**{"backoff_s": 0, "retries": 2} | settings)
            return cleanup.enter_context(closing(open_dataset(name, source, downloads, chosen)))

        yield open_
