"""States between rows, against numerical integration and against rows that were left out."""

import pickle
import re
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements
from astro_coe._cli import main

from support import GM_EARTH, KM_S, state_of

START = Time("2026-01-01", scale="tai")
LOW = np.concatenate(state_of(GM_EARTH, 6900, 0.01, 0.9, 1, 2, 3))
MOLNIYA = np.concatenate(state_of(GM_EARTH, 26600 * (1 - 0.74**2), 0.74, 1.1, 1, 4.7, -2.6))


def rates(state):
    """With the Earth's J2."""
    r, distance = state[:3], np.linalg.norm(state[:3])
    oblateness = 1.5 * 1.08263e-3 * (6378.137 / distance) ** 2
    factors = 1 + oblateness * (np.array([1, 1, 3]) - 5 * (r[2] / distance) ** 2)
    return np.concatenate([state[3:], -GM_EARTH / distance**3 * r * factors])


def flown(state, count, step, parts=20):
    """Runge and Kutta's states, `step` seconds apart."""
    states, h = [state], step / parts
    for _ in range((count - 1) * parts):
        a = rates(state)
        b = rates(state + h / 2 * a)
        c = rates(state + h / 2 * b)
        state = state + h / 6 * (a + 2 * b + 2 * c + rates(state + h * c))
        states.append(state)
    return np.array(states[::parts])


def orbits_of(states, step, start=START, **options):
    epoch = start + step * np.arange(len(states)) * u.s
    r, v = states[:, :3] * u.km, states[:, 3:] * KM_S
    return Elements.from_vectors("earth", r, v, epoch=epoch, plane="equator", **options)


def misses(found, expected):
    return np.linalg.norm(found.to_vectors()[0] - expected.to_vectors()[0], axis=-1).to_value(u.m)


@pytest.fixture(scope="module")
def low():
    return orbits_of(flown(LOW, 61, 60), 60)


def test_molniya_at_300_seconds():
    orbits = orbits_of(flown(MOLNIYA, 121, 150, 60), 150)
    found = orbits[::2].interpolate(orbits.epoch[1::2])
    assert misses(found, orbits[1::2]).max() < 1
    assert np.all(found.epoch == orbits.epoch[1::2])
    assert abs(found.to_vectors()[1] - orbits[1::2].to_vectors()[1]).max() < 1 * u.cm / u.s


def test_dense_rows_at_a_burn_do_not_spoil_the_long_steps_beside_them():
    coast = flown(LOW, 13, 240)
    burn = flown(coast[-1] + [0, 0, 0, 0, 0, 1e-4], 3, 2)
    later = flown(burn[-1] + [0, 0, 0, 0, 0, 1e-4], 13, 240)
    before = orbits_of(coast, 240)
    after = orbits_of(later, 240, START + 2884 * u.s)
    rows = np.concatenate([before[::2], orbits_of(burn[1:2], 2, START + 2882 * u.s), after[::2]])
    left_out = np.concatenate([before[1::2], after[1::2]])
    assert misses(rows.interpolate(left_out.epoch), left_out).max() < 2


def test_two_rows_whose_velocities_no_force_explains():
    states = flown(LOW, 3, 60)
    truth = orbits_of(states, 60)
    states[:, 3:] *= [[2], [2], [2.2]]
    with pytest.warns(AstropyUserWarning, match="uncertain"):
        found = orbits_of(states, 60)[::2].interpolate(truth.epoch[1])
    assert misses(found, truth[1]) < 1000  # Taking them for slopes is 22 km off.


@pytest.mark.parametrize("step", [60, 240])
@pytest.mark.parametrize("eighths", [1, 4, 7, 12, 81, 84, 156])
def test_the_warning_of_a_burn_gives_the_size_of_the_error(step, eighths):
    """The burn of 10 m/s comes so many eighths of a step after the first of 21 rows."""
    coast = flown(LOW, eighths + 1, step / 8, 4)
    later = flown(coast[-1] * np.repeat([1, 1.0013], 3), 161 - eighths, step / 8, 4)
    truth = orbits_of(np.concatenate([coast[:-1], later]), step / 8)
    with pytest.warns(AstropyUserWarning, match="a burn may hide") as caught:
        found = truth[::8].interpolate(truth.epoch)
    stated = 1000 * float(re.search(r"about (\S+) km", str(caught[0].message))[1])
    assert stated / 3 < misses(found, truth).max() < 3 * stated


def test_a_step_keeps_both_states_at_a_burn(tmp_path):
    first = flown(LOW, 11, 60)
    second = flown(first[-1] + [0, 0, 0, 0, 0, 0.05], 11, 60)
    rows = np.concatenate([orbits_of(first, 60), orbits_of(second, 60, START + 600 * u.s)])
    astro_coe.write(tmp_path / "dense.oem", rows.interpolate(30 * u.s))
    dense = astro_coe.read(tmp_path / "dense.oem")
    assert len(dense) == 42
    assert u.allclose(dense.to_vectors()[1][20:22], [first[-1, 3:], second[0, 3:]] * KM_S)
    truth = orbits_of(flown(first[-2], 2, 45), 45)[1]
    assert misses(dense.interpolate(START + 585 * u.s), truth) < 1e-3


@pytest.mark.parametrize("order", [1, -1])
def test_a_step_that_misses_a_burn_keeps_both_segments(order, tmp_path):
    first = flown(LOW, 11, 60)
    second = flown(first[-1] + [0, 0, 0, 0, 0, 0.1], 11, 60)
    parts = orbits_of(first, 60), orbits_of(second, 60, START + 600 * u.s)
    astro_coe.write(
        path := tmp_path / "a.oem", np.concatenate(parts[::order]).interpolate(70 * u.s)
    )
    assert path.read_text().count("META_START") == 2
    dense = astro_coe.read(path)
    seconds = [*range(0, 600, 70), 600, 600, *range(630, 1200, 70), 1200]
    assert u.allclose((dense.epoch - START).sec, seconds, atol=1e-6)
    assert u.allclose(dense.to_vectors()[1][9:11], [first[-1, 3:], second[0, 3:]] * KM_S)


def test_one_gap_in_dense_and_rounded_rows():
    states = flown(LOW, 400, 1, 1)
    rows = orbits_of(np.hstack([states[:, :3].round(3), states[:, 3:].round(6)]), 1)
    found = rows[np.r_[:50, 349:400]].interpolate(rows.epoch)
    assert misses(found, orbits_of(states, 1)).max() < 3


def test_velocities_that_do_harm_are_not_used():
    states = flown(LOW, 61, 10, 5)
    states[:, 3:] += 2e-5 * np.sin(np.arange(61) / 30)[:, None]
    orbits = orbits_of(states, 10)
    assert misses(orbits[::2].interpolate(orbits.epoch[1::2]), orbits[1::2]).max() < 1e-3


def test_at_a_rows_epoch_it_is_that_row(low):
    found = low[::-1].interpolate(low.epoch)
    assert not misses(found, low).any()
    assert np.all(found.ecc == low.ecc)


def test_shapes_steps_and_text(low):
    assert low.interpolate(low.epoch[:6].reshape(2, 3) + 1 * u.s).shape == (2, 3)
    assert misses(low[::2].interpolate(1 * u.min), low).max() < 1e-3
    one = low[::2].interpolate("2026-01-01T00:01:00 TAI")
    assert one.shape == ()
    assert misses(pickle.loads(pickle.dumps(one)), low[1]) < 1e-3


def test_outside_the_span(low):
    dates = START + [-1, 30, 3601] * u.s
    with pytest.raises(ValueError, match="2 of 3 dates lie outside the useable span"):
        low.interpolate(dates)
    assert np.isnan(low.interpolate(dates, on_invalid="nan").ecc).tolist() == [True, False, True]


def test_a_burn_warns_inside_a_segment_and_not_between_two(tmp_path):
    first = flown(LOW, 21, 60)
    second = flown(first[-1] + [0, 0, 0, 0, 0, 0.05], 21, 60)
    parts = orbits_of(first, 60), orbits_of(second, 60, START + 1200 * u.s)
    truth = orbits_of(np.array([flown(x, 2, 30)[1] for x in (first[-2], second[0])]), 60)
    dates = START + [1170, 1230] * u.s
    astro_coe.write(tmp_path / "burn.oem", np.concatenate(parts))
    assert misses(astro_coe.read(tmp_path / "burn.oem").interpolate(dates), truth).max() < 1e-3
    with pytest.warns(AstropyUserWarning, match=r"by about .* km .* a burn may hide"):
        np.concatenate([parts[0], parts[1][1:]]).interpolate(dates)


def test_a_useable_span(low, tmp_path):
    astro_coe.write(path := tmp_path / "a.oem", low)
    span = "USEABLE_START_TIME = 2026-01-01T00:10:00\nUSEABLE_STOP_TIME = 2026-01-01T00:20:00\n"
    path.write_text(path.read_text().replace("STOP_TIME", f"{span}STOP_TIME"))
    orbits = astro_coe.read(path)
    assert len(orbits.interpolate(1 * u.min)) == 11
    with pytest.raises(ValueError, match=r"00:10:00.000 to"):
        orbits.interpolate(low.epoch[5])


def test_rows_far_apart_warn():
    with pytest.warns(AstropyUserWarning, match="the rows are far apart"):
        orbits_of(flown(LOW, 12, 2400, 100), 2400).interpolate(START + 9000 * u.s)


@pytest.mark.parametrize(
    "rows",
    [
        *(np.r_[:20, 20 + lacking : 40 + lacking] for lacking in (8, 10, 13, 30, 100)),
        *(np.r_[:140:stride] for stride in (20, 23, 24, 25)),  # A revolution is 23.8 steps.
    ],
)
def test_the_warning_of_a_wide_gap_gives_the_size_of_the_error(rows):
    orbits = orbits_of(flown(LOW, 140, 240), 240)
    between = np.setdiff1d(np.arange(rows[-1]), rows)
    with pytest.warns(AstropyUserWarning, match="the rows are far apart") as caught:
        found = orbits[rows].interpolate(orbits.epoch[between])
    stated = 1000 * float(re.search(r"about (\S+) km", str(caught[0].message))[1])
    error = misses(found, orbits[between]).max()
    assert stated / 10 < error < 3 * stated
    assert error < 100_000


def test_two_objects_are_not_mixed(low, tmp_path):
    other = orbits_of(flown(MOLNIYA, 61, 60), 60)
    both = np.concatenate([low[::2], other[::2]])
    both.name = np.repeat(["low", "high"], 31)
    with pytest.raises(ValueError, match="2 objects"):
        both.interpolate(low.epoch[1])
    astro_coe.write(source := str(tmp_path / "a.oem"), both)
    output = str(tmp_path / "b.ecsv")
    assert main(["convert", source, "--interpolate", "2026-01-01T00:01 TAI", "-o", output]) == 0
    found = astro_coe.read(output)
    assert found.name.tolist() == ["low", "high"]
    assert misses(found, np.stack([low[1], other[1]])).max() < 1e-3
    assert main(["convert", source, "--interpolate", "10min", "-o", output, "--overwrite"]) == 0
    assert len(Table.read(output)) == 14


def test_a_covariance_follows_the_flight():
    states = flown(LOW, 13, 60)
    kicks = np.diag([1e-3, 1e-3, 1e-3, 1e-6, 1e-6, 1e-6])[:3]  # a singular covariance
    spread = np.stack([flown(LOW + kick, 13, 60) - states for kick in kicks], axis=-1)
    covariance = spread @ spread.swapaxes(1, 2)
    orbits = orbits_of(states, 60, covariance=covariance)
    found = orbits[::2].interpolate(orbits.epoch[1::2])
    assert u.allclose(found.sigma("a"), orbits[1::2].sigma("a"), rtol=1e-3)
    assert np.linalg.eigvalsh(found.covariance("cartesian")).min() > -1e-18


def test_at_on_an_ephemeris_names_interpolate(low, tmp_path, capsys):
    astro_coe.write(path := str(tmp_path / "a.oem"), low)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert main(["convert", path, "--at", "MJD 61041.01"]) == 0
    assert "use --interpolate" in capsys.readouterr().err
