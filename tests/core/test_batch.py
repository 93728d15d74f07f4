import numpy as np

from astro_coe.core import coe2rv
from astro_coe.core._conics import anomalies
from astro_coe.core._jit.batch import loop_of, run


def test_bits_do_not_depend_on_layout_sharing_or_threads():
    size = 140_001  # two threads' worth, and no whole number of blocks
    inc, nu = np.random.default_rng(0).uniform(0, 3, (2, size)).astype(np.float32)

    def states(inc, nu, ecc=0.25, **options):
        inputs = list(map(np.asarray, [1, 2, ecc, inc, 4, 5, nu, 32 / 15, 0]))
        loop, shape = loop_of(anomalies.state_from_conic), np.broadcast(*inputs).shape
        return run(loop, inputs, shape, 2, width=3, **options)[0]

    expected = states(inc.astype(float), nu.astype(float), np.full(size, 0.25), threads=1)
    np.testing.assert_allclose(expected, coe2rv(1, 2, 0.25, inc, 4, 5, nu), atol=2e-15)
    np.testing.assert_array_equal(states(inc, nu, threads=2), expected)
    np.testing.assert_array_equal(states(inc[::-7], nu[::-7]), expected[:, ::-7])
    np.testing.assert_array_equal(states(inc[300], nu[300]), expected[:, 300])
    grid = states(inc[:300, None], nu[:300])
    np.testing.assert_array_equal(grid[:, range(300), range(300)], expected[:, :300])
    assert states(inc[:0, None], nu[:2]).shape == (2, 0, 2, 3)
