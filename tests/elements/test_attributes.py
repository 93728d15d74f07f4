import pytest
from astropy import units as u

from astro_coe import Elements
from astro_coe._elements.attributes import TRAITS

from support import KM_S


@pytest.mark.parametrize("name", [*TRAITS, "k", "epoch", "plane", "shape"])
def test_no_attribute_can_be_assigned(name):
    elements = Elements.from_vectors("earth", [7000, 0, 0] * u.km, [0, 8, 0] * KM_S)
    with pytest.raises(AttributeError):
        setattr(elements, name, 1 * u.s)
