import numpy as np

from astro_coe.core import _conic, coe2rv
from astro_coe.core._mapping import apply


def test_bits_do_not_depend_on_layout_sharing_or_threads():
    size = 140_001  # two threads' worth, and no whole number of runs
    inc, nu = np.random.default_rng(0).uniform(0, 3, (2, size)).astype(np.float32)

    def states(inc, nu, ecc=0.25, **options):
        return apply(_conic.state, [1, 2, ecc, inc, 4, 5, nu, 32 / 15, 0], 2, width=3, **options)

    expected = states(inc.astype(float), nu.astype(float), np.full(size, 0.25), threads=1)
    np.testing.assert_allclose(expected, coe2rv(1, 2, 0.25, inc, 4, 5, nu), atol=2e-15)
    np.testing.assert_array_equal(states(inc, nu, threads=2), expected)
    np.testing.assert_array_equal(states(inc[::-7], nu[::-7]), expected[:, ::-7])
    np.testing.assert_array_equal(states(inc[300], nu[300]), expected[:, 300])
    grid = states(inc[:300, None], nu[:300])
    np.testing.assert_array_equal(grid[:, range(300), range(300)], expected[:, :300])
    assert states(inc[:0, None], nu[:2]).shape == (2, 0, 2, 3)
