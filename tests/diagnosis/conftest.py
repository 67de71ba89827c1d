from dataclasses import replace

import pytest

from tests.cases import example, with_reference_layout


@pytest.fixture(scope="session")
def panels():
    return replace(example("worn-locator"), baseline=None, alarm_size=0.0)


@pytest.fixture(scope="session")
def line():
    return with_reference_layout("suv-line")


@pytest.fixture(scope="session")
def end_of_line():
    return with_reference_layout("suv-end-of-line")
