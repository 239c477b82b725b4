import pytest

from . import driver


@pytest.fixture(scope="module")
def window():
    with driver.chromium() as window:
        yield window


@pytest.fixture(scope="module")
def lab(window, tmp_path_factory):
    with driver.jupyterlab(window, tmp_path_factory.mktemp("lab")) as lab:
        yield lab
