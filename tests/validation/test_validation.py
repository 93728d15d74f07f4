import mpmath as mp
import numpy as np
import pytest

from astro_coe import validation
from astro_coe._cli import main
from astro_coe.core import rv2coe
from astro_coe.validation import _baselines, _reference, _samples

from support import assert_elements, exact_state


def test_the_reference_inverse_is_far_better_than_float64():
    rng = np.random.default_rng(0)
    for _ in range(100):
        elements = (*rng.uniform(0.1, 0.95, 2), *rng.uniform(-np.pi, 2 * np.pi, 4))
        exact = [x for vector in exact_state(3.0, *elements) for x in vector]
        rounded = np.array(exact, float)
        remainder = _reference.offsets(3.0, elements, rounded)[0]
        miss = [x - mp.mpf(a) - b for x, a, b in zip(exact, rounded, remainder, strict=True)]
        assert mp.norm(miss) < 1e-19 * mp.norm(exact)


def test_the_error_measure_sees_a_planted_error_and_nan():
    state = np.array([[1.0, 0, 0, 0, 1, 0]] * 2)
    errors = _reference.round_trip_error(1.0, (1, 0, 0, 0, 0, [1e-17, np.nan]), state)
    assert errors[0] == pytest.approx(1e-17, rel=1e-6, abs=0)
    assert np.isnan(errors[1])


@pytest.mark.parametrize(
    ("name", "ecc", "inc"),
    [
        ("general", (0, 0.9), (0, np.pi)),
        ("low e/i", (0, 0.01), (0, 0.01)),
        ("low e/i retrograde", (0, 0.01), (np.pi - 0.01, np.pi)),
        ("flat retrograde", (0, 0.9), (np.pi, np.pi)),
        ("hyperbolic", (1, 10), (0, np.pi)),
        ("near-parabolic", (0.999, 1.001), (0, np.pi)),
    ],
)
def test_the_sets_span_their_ranges(name, ecc, inc):
    state = _samples.sample(name, 20_000)
    for values, (low, high) in zip(
        rv2coe(1.0, state[:, :3], state[:, 3:])[1:], (ecc, inc), strict=False
    ):
        np.testing.assert_allclose(
            [values.min(), values.max()], [low, high], atol=0.02 * (high - low)
        )


@pytest.mark.parametrize("name", ["al1", "scalar al3"])
def test_baselines_are_right_for_ordinary_orbits(name):
    known = np.array([[1.0, 0.3, 0.5, 4.0, 5.0, -1.0], [2.0, 1.5, 2.5, 1.0, 2.0, 1.0]]).T
    state = _reference.states(1.0, known)
    assert_elements(_baselines.convert(name, state[:, :3], state[:, 3:]), known, 1e-14)


def test_table_1_is_seeded_and_counts_al1s_failures():
    table = validation.accuracy(120_000)
    assert table["rms"].tolist() == validation.accuracy(120_000)["rms"].tolist()
    assert table["rms"][2] != validation.accuracy(120_000, seed=1)["rms"][2]
    working = table[table["method"] != "al1"]
    assert np.all(working["max"] <= working["paper_max"])
    assert working["wrong"].sum() == working["nan"].sum() == 0
    assert table[5]["wrong"] > 12_000


def test_the_command_prints_both_tables_and_draws_the_figures(tmp_path, capsys, pyplot):
    assert main(["validate", "--size", "1e3", "--figures", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    for text in ("1,000 states", "1.69e-09", "AL1 gives NaN", "vectorised al3", "0.57"):
        assert text in printed
    assert len(list(tmp_path.glob("*.png"))) == 6
