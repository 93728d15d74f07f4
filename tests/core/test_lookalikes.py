"""Objects of other packages that look like vectors: the error names a cure, and the cure works."""

import numpy as np
import pytest
from astropy import units as u
from astropy.uncertainty import Distribution

from astro_coe import Elements
from astro_coe.core import propagate, rv2coe

from support import GM_EARTH, KM3_S2, KM_S

R, V = np.array([[7000.0, 0, 0], [0, 8, 0]])
P = (7000 * 8) ** 2 / GM_EARTH
DOORS = (
    lambda r, v: rv2coe(GM_EARTH, r, v),
    lambda r, v: propagate(GM_EARTH, r, v, 1.0),
    lambda r, v: Elements.from_vectors("earth", r, v),
)


@pytest.mark.parametrize("door", DOORS)
def test_skyfield(door):
    state = pytest.importorskip("skyfield.positionlib").ICRF(
        (R * u.km).to_value(u.au), (V * KM_S).to_value(u.au / u.day)
    )
    for given in ((state.position, state.velocity), (state, None), ([state.position], [V])):
        with pytest.raises(TypeError, match=r"r is skyfield's .*position\.km\.T"):
            door(*given)
    assert rv2coe(GM_EARTH, state.position.km.T, state.velocity.km_per_s.T)[0] == pytest.approx(P)


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize("unit", [1, u.km])
def test_distributions(door, unit):
    r = Distribution(np.repeat(R[:, None], 5, axis=1) * unit)
    for given in (r, list(r)):
        with pytest.raises(TypeError, match=r"r is an astropy Distribution.*np\.moveaxis"):
            door(given, V * KM_S)
    samples = u.Quantity(np.moveaxis(r.distribution, -1, 0), u.km)
    found = Elements.from_vectors(GM_EARTH * KM3_S2, samples, V * KM_S).p
    assert found.to_value(u.km) == pytest.approx([P] * 5)
