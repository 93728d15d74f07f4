import io

import numpy as np
import pytest

import astro_coe

from samples import JDS, KNOWN
from support import assert_elements, numbers


@pytest.fixture
def read():
    def read(content, attractor=None, **options):
        data = content.encode() if isinstance(content, str) else content
        return astro_coe.read(io.BytesIO(data), attractor, **options)

    return read


@pytest.fixture
def check(read):
    """Assert that a file holds the three sample states at their epochs."""

    def check(content, attractor="earth", **options):
        elements = read(content, attractor, **options)
        assert_elements(numbers(elements), KNOWN.T, 1e-13)
        np.testing.assert_allclose(elements.epoch.jd, JDS, rtol=0, atol=1e-9)
        return elements

    return check
