"""One orbit as another sees it, against a real CDM and differences."""

import pytest
from astropy import units as u

from astro_coe import Elements

from support import KM_S

# The conjunction of 40059 and 35921, from the test cases of NASA's CARA.
KNOWN = {"epoch": "2022-03-26T19:41:22.816", "plane": "equator"}
BOTH = Elements.from_vectors(
    "earth",
    [
        [2776.260474384, 411.169579844, 6492.497649595],
        [2775.856417462, 411.055694715, 6492.654960376],
    ]
    * u.km,
    [[-5.958019013, -3.627349594, 2.771591156], [-6.968912100, 0.169530016, 2.916007776]] * KM_S,
    **KNOWN,
)


@pytest.mark.parametrize("plane", ["equator", "ecliptic", "teme"])
@pytest.mark.parametrize("way", [1, -1])
def test_the_relative_state_of_a_cdm(plane, way):
    first, second = [BOTH[0], BOTH[1].change_plane(plane)]
    if way < 0:
        first, second = BOTH[0].change_plane(plane), BOTH[1]
    r, v = second.relative_to(first)
    assert abs(r - [-20.8, 433.8, -111.0] * u.m).max() < 0.051 * u.m
    assert abs(v - [-43.5, -979.2, -3807.7] * u.m / u.s).max() < 0.051 * u.m / u.s


def test_the_rotating_velocity_is_the_rate_of_the_position():
    later = BOTH[:, None].propagate([99.99, 100, 100.01] * u.s)
    r, v = later[1].relative_to(later[0], rotating=True)
    assert u.allclose(v[1], (r[2] - r[0]) / (0.02 * u.s), rtol=1e-7)
    assert later.relative_to(later[0])[0].shape == (2, 3, 3)


def test_another_epoch_or_centre_is_refused():
    with pytest.raises(ValueError, match=r"up to 0\.001 s apart"):
        BOTH.relative_to(BOTH.propagate(1 * u.ms))
    with pytest.raises(ValueError, match="not about earth and sun"):
        BOTH.relative_to(BOTH.change_attractor("sun"))
    with pytest.raises(ValueError, match="only one side has an epoch"):
        BOTH.relative_to(Elements.from_vectors("earth", *BOTH.to_vectors(), plane="equator"))
    with pytest.raises(TypeError, match="must be Elements"):
        BOTH.relative_to("earth")
