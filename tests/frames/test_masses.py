import warnings

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.table import QTable
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements
from astro_coe._cli import main

from framing import LOW, data, table
from support import GM_EARTH, KM3_S2, KM_S

pytestmark = pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")

# States from Horizons, on the ecliptic. The tests have Horizons' own elements for them.
MOON = np.array(
    [
        -226545.429682968,
        286349.964075857,
        22167.1721237376,
        -0.83215986700533,
        -0.67880264763759,
        0.073458217887696,
    ]
)
NEPTUNE = np.array(
    [
        2513785389.044664,
        -3739265139.7392497,
        19070314.725601435,
        4.475372369556783,
        3.0635676423896805,
        -0.16622551080328896,
    ]
)
GM_MOON = 4902.8001184575496
SHARE = 1 / (1 + 81.3005682214972)  # the Moon's of the pair's mass, in DE440


def convert(attractor, state, secondary):
    return Elements.from_vectors(attractor, state[:3] * u.km, state[3:] * KM_S, secondary=secondary)


@pytest.mark.parametrize("secondary", ["Moon", GM_MOON * KM3_S2, (GM_MOON * KM3_S2).si])
def test_the_moon_about_the_earth(secondary):
    for elements in (
        convert("earth", MOON, secondary),
        Elements.from_coords("earth", coord.GCRS(data(MOON)), secondary=secondary),
        Elements.from_table(table(MOON, center="earth"), secondary=secondary)[0],
    ):
        assert elements.a.value == pytest.approx(385215.2, abs=0.05)
        assert elements.ecc.value == pytest.approx(0.051524, abs=5e-7)


@pytest.mark.parametrize(("body", "share"), [("moon", 1 - SHARE), ("earth", -SHARE)])
def test_either_of_a_pair_about_their_barycentre(body, share):
    elements = convert("emb", MOON * share, body)
    assert elements.ecc.value == pytest.approx(0.051524, abs=5e-7)
    assert elements.a.value == pytest.approx(385215.2 * abs(share), rel=2e-7)


def test_neptune_about_the_barycentre():
    elements = convert("ssb", NEPTUNE, "neptune barycenter")
    assert elements.a.to_value(u.au) == pytest.approx(30.070905, abs=5e-7)
    assert elements.argp.to_value(u.deg) == pytest.approx(273.219, abs=5e-4)


def test_a_body_from_outside_adds_its_mass_to_a_systems():
    assert convert("emb", MOON, "sun").k.value == pytest.approx(
        403503.2356 + 132712440041.279, rel=1e-14
    )


def test_elements_and_a_mass_for_each_row():
    angles = dict.fromkeys(("inc", "raan", "argp", "nu"), 1 * u.rad)
    masses = [0, GM_MOON] * KM3_S2
    expected = [GM_EARTH, GM_EARTH + GM_MOON] * KM3_S2
    given = Elements.from_classical("earth", a=4e5 * u.km, ecc=0.1, **angles, secondary=masses)
    assert np.array_equal(given.k, expected)
    rows = table([MOON, MOON], center="earth")
    rows["frame"] = ["ICRF", "ecliptic"]
    assert np.array_equal(Elements.from_table(rows, secondary=masses).k, expected)


def test_an_orbit_keeps_the_two_body_gm(host):
    moon = host("bodies").Moon
    for orbit in (
        convert(host.Earth, MOON, moon).to_orbit(),
        host.Orbit.from_coords_robust(host.Earth, coord.GCRS(data(MOON)), secondary="moon"),
    ):
        assert orbit.ecc.value == pytest.approx(0.051524, abs=5e-7)
    assert host.Earth.k.to_value(KM3_S2) == pytest.approx(GM_EARTH)


def horizons(path, target, centre):
    header = f"Target body name: {target}\nCenter body name: {centre}\nOutput units : KM-S\n"
    row = ", ".join(["2461132.5, A.D. 2026-Apr-02 00:00:00.0000", *map(repr, MOON.tolist())])
    names = "JDTDB, Calendar Date (TDB), X, Y, Z, VX, VY, VZ,"
    path.write_text(f"{header}Reference frame : ICRF\n***\n{names}\n***\n$$SOE\n{row},\n$$EOE\n")
    return str(path)


def test_the_command_names_the_option(tmp_path, capsys):
    file = horizons(tmp_path / "moon.txt", "Moon (301)", "Earth (399)")
    warnings.simplefilter("always")  # The command collects them.
    assert main(["convert", file]) == 0
    assert "pass --secondary moon" in capsys.readouterr().err
    for secondary in ("moon", str(GM_MOON)):
        assert main(["convert", file, "--secondary", secondary]) == 0
        out, err = capsys.readouterr()
        assert QTable.read(out, format="ascii.csv")["a_km"][0] == pytest.approx(385215.2, abs=0.05)
        assert not err


@pytest.mark.parametrize(
    ("target", "centre", "heavy"),
    [
        ("Jupiter Barycenter (5)", "sun", "jupiter barycenter"),
        ("Titan (606)", "saturn", "titan"),
        ("Earth (399)", "emb", "earth"),
        ("Sun (10)", "earth", "sun"),
        ("Earth (399)", "sun", None),
        ("Phobos (401)", "mars", None),
        ("ARIEL", "earth", None),
        ("10", "earth", None),
    ],
)
def test_which_targets_are_worth_a_warning(target, centre, heavy):
    rows = table(LOW, center=centre)
    rows["object"] = [target]
    if heavy is None:
        assert Elements.from_table(rows).shape == (1,)
    else:
        with pytest.warns(AstropyUserWarning, match=f"secondary='{heavy}'"):
            Elements.from_table(rows)


@pytest.mark.parametrize(
    ("attractor", "secondary", "message"),
    [
        ("earth", "earth", "the body that orbits"),
        ("earth", "emb", "the body that orbits"),
        ("earth", "vulcan", "secondary 'vulcan' is not a known body"),
        ("earth", -1 * KM3_S2, "not negative"),
        ("emb", 5e5 * KM3_S2, "lighter than the whole system"),
        ("earth", 4902.8, "secondary must be a body's name"),
    ],
)
def test_refusals(attractor, secondary, message):
    with pytest.raises((TypeError, ValueError), match=message):
        convert(attractor, MOON, secondary)
