import pytest

from tests.cases import example, with_reference_layout


@pytest.fixture(scope="session")
def panels():
    return example("worn-locator")


@pytest.fixture(scope="session")
def line():
    return with_reference_layout("suv-line")


@pytest.fixture(scope="session")
def end_of_line():
    return with_reference_layout("suv-end-of-line")
