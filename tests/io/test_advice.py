"""One error names all that a table leaves open, and what it offers gives the right orbit."""

import io
import pickle
import shlex
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements, ReadError
from astro_coe._cli import main

from support import GM_EARTH, state_of

ROCK = (2.5 * u.au, 0.2, 10, 40, 70, 112.339380)  # at a mean anomaly of 90 deg
LOW = (6915.843306 * u.km, 0.01216868, 36.869898, 0, 180, -180)
LOW_ROW = "7000,0,0,0,6,4.5\n"
TABLES = {
    "short names": ("a,e,i,node,peri,M\n2.5,0.2,10,40,70,90\n", ROCK),
    "longitudes": ("name,a,e,i,Omega,pi,l\nrock,2.5,0.2,10,40,110,200\n", ROCK),
    "radians": (
        "a,e,inc,Omega,omega,M\n2.5,0.2,0.174532925,0.698131701,1.221730476,1.570796327\n",
        ROCK,
    ),
    "phrases": (
        "Orbital semimajor axis AU,Orbital eccentricity,Orbital inclination degrees,Node longitude "
        "degrees,periapsis arg (deg),Mean anomaly at epoch (deg)\n2.5,0.2,10,40,70,90\n",
        ROCK,
    ),
    "names at an epoch": ("n0,n1,i0,w0,a0,e0,m0\n40,0.1,10,70,2.5,0.2,90\n", ROCK),
    "JPL's planets": (
        "a [au],e [rad],I [deg],L [deg],long.peri. [deg],long.node. [deg]\n2.5,0.2,10,200,110,40\n",
        ROCK,
    ),
    "elements with no header": ("2.5 0.2 10 40 70 90\n", ROCK),
    "posn": ("POSN_X,POSN_Y,POSN_Z,VEL_X,VEL_Y,VEL_Z\n" + LOW_ROW, LOW),
    "xv": ("x,y,z,xv,yv,zv\n" + LOW_ROW, LOW),
    "metres": ("x,y,z,vx,vy,vz\n7e6,0,0,0,6000,4500\n", LOW),
    "unknown velocities": ("x,y,z,u1,u2,u3\n" + LOW_ROW, LOW),
    "states with no header": ("2462932.5,12," + LOW_ROW, LOW),
    "a row for the centre": ("x,y,z,vx,vy,vz\n" + LOW_ROW + "0,0,0,0,0,0\n", LOW),
}


def assert_is(orbit, expected):
    size, ecc, *angles = expected
    assert u.allclose(orbit.a, size, rtol=1e-8)
    assert orbit.ecc.value == pytest.approx(ecc, abs=1e-8)
    found = [getattr(orbit, name).to_value(u.deg) for name in ("inc", "raan", "argp", "nu")]
    assert found == pytest.approx(angles, abs=1e-5)


def refusal(read, text, *arguments, **options):
    with pytest.raises(ReadError) as caught:
        read(text, *arguments, **options)
    return caught.value


@pytest.mark.parametrize("kind", TABLES)
def test_the_last_line_can_be_pasted(kind, tmp_path, capsys):
    text, expected = TABLES[kind]
    (path := tmp_path / "my table.csv").write_text(text)
    with pytest.raises(ReadError) as caught:
        astro_coe.read(path)
    assert_is(eval(str(caught.value).splitlines()[-1])[0], expected)

    assert main(["convert", str(path), "-o", str(tmp_path / "out.ecsv")]) == 1
    program, *arguments = shlex.split(capsys.readouterr().err.splitlines()[-1])
    assert (program, main(arguments)) == ("astro-coe", 0)
    assert_is(astro_coe.read(tmp_path / "out.ecsv")[0], expected)


def test_the_questions_are_data(read):
    error = pickle.loads(pickle.dumps(refusal(read, TABLES["short names"][0])))
    assert list(error.questions) == ["columns", "units", "angle_unit", "attractor"]
    assert error.columns == {"a": "a", "ecc": "e", "inc": "i", "raan": "node"}
    # Both are offered, since the numbers cannot tell.
    assert [next(iter(x.options["columns"])) for x in error.choices] == ["argp", "lonper"]
    assert "argp = 30.0 deg" in error.choices[1].implies
    assert not refusal(read, "x,y,z,vx,vy,vz\n1,2,3\n").choices


def test_what_the_numbers_rule_out_is_not_offered(read):
    error = refusal(read, "x,y,z,vx,vy,vz\n1.5,0,0,0,0.014,0.002\n")
    assert error.choices == [({"units": "au,au/d", "attractor": "sun"}, "a = 1.521 au, e = 0.0138")]
    assert "km,km/s" not in str(error)
    error = refusal(read, "x,y,z,vx,vy,vz\n1,0,0,0,1,0\n", "earth")
    assert (error.choices, str(error)[-22:]) == ([], " units='LENGTH,SPEED')")


def test_every_role_that_could_fill_a_gap_is_named(read):
    error = refusal(
        read, "a_au,e,i_deg,raan_deg,argp_deg,anomaly_deg\n2.5,0.2,10,40,70,90\n", "sun"
    )
    assert [x.options["columns"] for x in error.choices] == [
        {role: "anomaly_deg"} for role in ("nu", "mean_anomaly")
    ]
    error = refusal(read, "name,H,albedo,size,e,a,i\nrock,10,0.2,17,0.2,1.5,11\n")
    assert "argp or lonper" in error.questions["columns"]
    assert "vx" not in str(error)


def test_later_questions_come_in_the_same_error(read):
    text = "date,x,y,z,vx,vy,vz\n01/02/2020," + LOW_ROW
    error = refusal(read, text, plane="ecliptic")
    assert list(error.questions) == ["units", "date_order", "attractor", "frame"]
    for options, implies in error.choices:
        found = read(text, plane="ecliptic", **options)
        assert found.epoch[0].isot[:10] in implies


def test_a_table_in_memory_gets_the_same_advice():
    table = Table(rows=[(7000, 0, 0, 0, 6, 4.5)], names=["x", "y", "z", "vx", "vy", "vz"])
    with pytest.raises(u.UnitsError) as caught:
        Elements.from_table(table)
    assert_is(eval(str(caught.value).splitlines()[-1])[0], LOW)


def test_a_title_is_quoted_and_never_overruled(read):
    text = (
        "# The states are barycentric, at epoch 2031-Mar-07 00:00 TDB\n"
        "# Units: mass kg, position km, velocity km/s\nx,y,z,vx,vy,vz\n1.5e8,0,0,0,29,3\n"
    )
    for given in ((), ("sun",)):
        error = refusal(read, text, *given)
        assert "The states are barycentric" in error.questions["attractor"]
        found = read(text, **error.choices[0].options)
        assert (found.attractor, found.epoch.tdb.jd) == ("solar system barycenter", 2462932.5)


@pytest.mark.parametrize(
    ("row", "options", "doubt"),
    [
        ("1.5,0,0,0,0.014,0.002", {"attractor": "sun", "units": "km-s"}, "deep inside sun"),
        ("7e6,0,0,0,6000,4500", {"attractor": "earth", "units": "km-s"}, "times that of escape"),
        ("7000,0,0,0,6,4.5", {"attractor": "earth", "units": "km,m/s"}, "stands still"),
    ],
)
def test_orbits_that_cannot_be_meant(read, row, options, doubt):
    text = f"x,y,z,vx,vy,vz\n{row}\n"
    with pytest.warns(AstropyUserWarning, match=doubt):
        read(text, **options)


def test_a_wrong_unit_of_angles_warns(read):
    angles = np.random.default_rng(0).uniform(0, 3, (8, 4))
    rows = "".join(f"7000,0.01,{','.join(map(str, row))}\n" for row in angles)
    text = "a_km,ecc,inc,raan,argp,nu\n" + rows
    with pytest.warns(AstropyUserWarning, match="too small for degrees"):
        read(text, "earth", angle_unit="deg")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(text, "earth", angle_unit="rad")


def test_advice_for_a_large_file(read):
    r, v = state_of(GM_EARTH, 7000, 0.01, 1, 2, 3, 4)
    row = ",".join(map(str, [*r * 1000, *v * 1000])) + "\n"
    with pytest.raises(ReadError) as caught:
        astro_coe.read(io.BytesIO(("x,y,z,vx,vy,vz\n" + row * 5000).encode()))
    assert caught.value.choices[0].options == {"units": "m,m/s", "attractor": "earth"}


def test_perihelia_as_calendar_numbers_are_not_offered_as_seconds(read):
    halley = "1P,49400,0.58597811,0.96714291,162.26269,111.33249,58.42008,19860205.89532\n"
    text = "name,epoch,q,e,inc,argp,node,Tp\n" + halley
    choices = refusal(read, text).choices
    assert {choice.options["time_format"] for choice in choices} == {"mjd"}
    assert "nu = 166.2 deg at 1994-02-17" in choices[0].implies


def test_centimetres_are_offered(read):
    error = refusal(read, "a,e,i,node,argp,M\n5.79e12,0.2,7,48,29,174\n")
    assert {"cm", "m"} == {choice.options["units"] for choice in error.choices}


def test_rows_of_the_centre_may_be_most(read):
    text = "x,y,z,vx,vy,vz\n" + LOW_ROW + "0,0,0,0,0,0\n" * 5
    assert_is(read(text, **refusal(read, text).choices[0].options)[0], LOW)


def test_a_column_that_may_hold_the_centres_is_not_passed_over(read):
    text = "orbiting,x,y,z,vx,vy,vz\nMars," + LOW_ROW
    with pytest.warns(AstropyUserWarning, match="'orbiting' names mars"):
        read(text, units="km,km/s", attractor="earth")


def test_a_title_in_plain_words(read):
    text = "# Mars-centred\n# positions in m, velocities in m/s\nx,y,z,vx,vy,vz\n"
    text += "7e6,0,0,0,2000,1500\n"
    assert [x.options for x in refusal(read, text).choices] == [{"attractor": "mars"}]
    assert "Mars-centred" in str(refusal(read, text, attractor="earth"))


def test_w_may_be_the_longitude_of_periapsis(read):
    text = "a,e,i,node,w,M\n2.5,0.2,10,40,110,90\n"
    as_argument, as_longitude = refusal(read, text).choices
    assert "argp = 110.0 deg" in as_argument.implies
    assert_is(read(text, **as_longitude.options)[0], ROCK)


def test_the_row_that_is_shown_tells_the_choices_apart(read):
    text = "a_au,e,i_deg,raan_deg,argp_deg,anomaly_deg\n2.5,0.2,10,40,70,0\n2.5,0.2,10,40,70,90\n"
    as_true, as_mean = refusal(read, text, "sun").choices
    assert as_true.implies.endswith("nu = 90.0 deg (line 3)")
    assert as_mean.implies.endswith("nu = 112.3 deg (line 3)")


def test_the_first_error_names_a_column_that_may_hold_the_centres(read):
    error = refusal(read, "orbiting,x,y,z,vx,vy,vz\nMars," + LOW_ROW + "Earth," + LOW_ROW)
    assert "If the column 'orbiting' holds the centres, rename it 'center'" in str(error)
    assert not error.choices


def test_no_choice_is_called_implausible_where_none_was_tried(read):
    text = "x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n" + LOW_ROW
    error = refusal(read, text, "earth", at="2026-01-01")
    assert list(error.questions) == ["epoch"]
    assert "plausible" not in str(error)


@pytest.mark.parametrize(
    ("role", "name"),
    [
        *(("inc", x) for x in ("sin(i)", "cos_inc", "inc_err", "inc_hours", "mass", "i (deg/yr)")),
        *(("a", x) for x in ("1/a", "log_a", "log_sma", "a (mas)", "a (Re)", "semi_minor_axis")),
        *(("ecc", x) for x in ("1/a", "e^2", "ecc_anomaly", "ecc_max")),
        *(("argp", x) for x in ("perigee_altitude", "arg_of_latitude", "target_id")),
    ],
)
def test_no_role_is_offered_that_a_name_denies(read, role, name):
    names = {x: x for x in ("a", "ecc", "inc", "raan", "argp", "nu")} | {role: name}
    error = refusal(read, ",".join(names.values()) + "\n2.5,0.2,0.5,40,70,90\n")
    assert not error.choices


def test_elements_are_not_offered_as_a_state(read):
    error = refusal(read, "sma1,ecc1,inc1,aop1,pan1,tau1\n7000,0.1,50,1,5,5\n")
    assert not error.choices


def test_every_meaning_of_theta(read):
    text = "a,e,inc,Omega,omega,theta\n2.5,0.2,10,40,70,222.339380\n"
    choices = refusal(read, text, "sun", units="au", angle_unit="deg").choices
    as_longitude = next(x for x in choices if "true_longitude" in x.options["columns"])
    assert "nu" in choices[0].options["columns"]
    assert_is(read(text, "sun", units="au", angle_unit="deg", **as_longitude.options)[0], ROCK)


@pytest.mark.parametrize("clock", ["12:01:30.000", "12: 1:30.000"])
def test_the_time_of_day_is_not_left_out(read, clock):
    text = f"2020/01/01 {clock} 7000 0 0 0 6 4.5\n"
    orbits = read(text, **refusal(read, text).choices[0].options)
    assert orbits.epoch.isot == ["2020-01-01T12:01:30.000"]


def test_a_day_is_not_offered_beside_what_may_be_its_rest(read):
    text = "day,hour,x,y,z,vx,vy,vz\n2020-01-01,12," + LOW_ROW
    assert "columns" not in refusal(read, text).choices[0].options


def test_metres_beside_kilometres_a_second(read):
    (choice,) = refusal(read, "-2400000 -6580000 90000 -1.02 0.26 -7.47\n").choices
    assert (choice.options["units"], choice.options["attractor"]) == ("m,km/s", "earth")


@pytest.mark.filterwarnings("error")
def test_the_choices_have_what_the_title_says(read):
    title = "# Orbits in the J2000 heliocentric ecliptic frame\n# Epochs: TDB. Lengths in m\n"
    text = title + "mjd,a,e,i_deg,raan_deg,argp_deg,ma_deg\n54800,5.79e12,0.2,10,40,70,90\n"
    (choice,) = refusal(read, text).choices
    wanted = {"units": "m", "attractor": "sun", "frame": "ecliptic", "time_scale": "tdb"}
    assert choice.options == wanted
    assert read(text, **wanted).plane == "ecliptic"


def test_names_with_a_comma_can_be_pasted(tmp_path, capsys):
    names = [f'"pos {i}, km"' for i in "123"] + [f'"vel {i}, km/s"' for i in "123"]
    (path := tmp_path / "table.csv").write_text(",".join(names) + "\n" + LOW_ROW)
    assert main(["convert", str(path), "-o", str(tmp_path / "out.ecsv")]) == 1
    assert main(shlex.split(capsys.readouterr().err.splitlines()[-1])[1:]) == 0
    assert_is(astro_coe.read(tmp_path / "out.ecsv")[0], LOW)


@pytest.mark.parametrize("delimiter", ", ")
@pytest.mark.parametrize("extra", [["1.5"], ["1.5", "word"]])
def test_a_ragged_row_is_named(read, delimiter, extra):
    row = [f"{i}.5" for i in range(12)]
    text = "".join(delimiter.join(x) + "\n" for x in [*[row] * 50, row + extra])
    assert str(refusal(read, text)).startswith("line 51: expected 12 fields")


def test_the_sample_is_parsed_once(read, monkeypatch):
    from astro_coe._io.read.formats import rows

    calls = []
    read_rows = rows.read_rows
    monkeypatch.setattr(rows, "read_rows", lambda *x: calls.append(x) or read_rows(*x))
    assert refusal(read, "1,2,3,4," + LOW_ROW).choices
    assert len(calls) == 1


@pytest.mark.parametrize("names", ["a,1-e,i", "Q,e,i", "a,e (%),i"])
def test_a_symbol_of_something_else_is_not_offered(read, names):
    assert not refusal(read, f"{names},node,peri,M\n1.5,0.1,20,30,40,50\n").choices


def test_six_numbers_that_fall_into_the_sun_are_not_offered(read):
    text = "1 2440000 0.1 0.387 0.001 100\n2 6052000 0.65 0.723 0.001 60\n"
    for choice in refusal(read, text).choices:
        assert read(text, **choice.options).r_p.min() > 1700 * u.km
        assert choice.options["attractor"] != "sun" or "e = 0.9" not in choice.implies


def test_a_column_of_zeros_is_the_last_choice(read):
    text = "a,e,inc,l,w,omega,f\n" + "2.5,0.2,10,200,110,40,0\n" * 2
    assert_is(read(text, **refusal(read, text).choices[0].options)[0], ROCK)


def test_a_snapshot_whose_sun_is_off_the_origin(read):
    text = "2\nSun,-0.007,0.003,0,0,-7e-6,0\nEarth,0.99,0,0,0,0.0172,0\n"
    text += "Mars,1.5,0,0,0,0.014,0\n"
    options = refusal(read, text).choices[0].options
    assert options["attractor"] == "ssb"
    with pytest.warns(AstropyUserWarning, match="the row of sun is not at the origin"):
        read(text, **options | {"attractor": "sun"})


def test_states_must_give_the_elements_beside_them(read):
    text = "e,i,x,y,z,vx,vy,vz\n0.3,0,1,0,0,0,0.0172,0\n"
    assert not refusal(read, text, units="au,au/d").choices
    with pytest.warns(AstropyUserWarning, match="do not give the table's own 'e'"):
        read(text, "sun", units="au,au/d")


@pytest.mark.parametrize("title", ["States relative to Bennu", "center: Gaia"])
def test_no_usual_centre_is_offered_for_an_unknown_one(read, title):
    error = refusal(read, f"# {title}\nx,y,z,vx,vy,vz\n" + LOW_ROW)
    assert not error.choices
    assert "is not understood" in str(error)


@pytest.mark.parametrize("names", ["RAAN,AP,MA", "RA,w,TA", "raan,argp,th", "Omega,o,M"])
def test_a_short_name_may_fill_the_last_gap(read, names):
    assert refusal(read, f"a,e,i,{names}\n7000,0.01,20,30,40,50\n").choices


def test_a_launch_is_still_offered(read):
    text = "6400 100 200 0.5 4 1\n6405 140 210 0.4 4 1\n"
    assert refusal(read, text).choices[0].options["attractor"] == "earth"


def test_the_sun_shows_without_its_name(read):
    text = "-0.007,0.003,0,0,-7e-6,0\n0.99,0,0,0,0.0172,0\n1.5,0,0,0,0.014,0\n"
    assert refusal(read, text).choices[0].options["attractor"] == "ssb"
