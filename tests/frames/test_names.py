import pytest

from astro_coe import read
from astro_coe._frames.names import lookup, search


def kind(frame):
    return frame.axes and (frame.axes.body or frame.axes.kind)


@pytest.mark.parametrize(
    ("names", "axes", "turns", "centre"),
    [
        ("ICRF|icrf3|EME2000|J2000|GCRF|MJ2000Eq", "equator", False, None),
        ("j2000 ecliptic|ECLIPJ2000|ecl_j2000|J2000_Ec|MJ2000Ec", "ecliptic", False, None),
        ("SunMJ2000Ec", "ecliptic", False, "sun"),
        ("LunaICRF|Moon J2000", "equator", False, "moon"),
        ("ECI|EarthInertial", "inertial", False, "earth"),
        ("ITRF-93|ITRF2020|FIXED_EARTH|EarthFixed|GRC|WGS 84", "ITRS", True, "earth"),
        ("TDR|GTOD|EFG|PEF|TIRS", "TIRS", True, "earth"),
        ("TOD|TOD_EARTH|TrueOfDate", "TETE", True, None),
        ("TOE_EARTH|TrueOfEpoch", "TETE", False, None),
        ("MCI", "mars", True, "mars"),
        ("MarsFixed|IAU_MARS|TOD_MARS|mars_fixed", None, True, "mars"),
        ("MOON_ME|MOON_PA|MOON_PA440|rotating|lvlh|RTN|GSE", None, True, None),
        ("EarthGSE|IAU_EARTH", None, True, "earth"),
    ],
)
def test_meanings(names, axes, turns, centre):
    for name in names.split("|"):
        frame = lookup(name)
        assert (kind(frame), frame.turns, frame.centre) == (axes, turns, centre), name
        assert bool(frame.refusal) == (axes is None)


@pytest.mark.parametrize("name", ["Fixed", "TrueOfDate", "MeanOfDate", "TrueOfEpoch", "TOD_CB"])
def test_axes_of_the_central_body_are_the_earths_only_about_the_earth(name):
    assert lookup(name).about("earth").axes is not None
    assert lookup(name).about("mars").axes is None


def test_the_earths_axes_by_name_hold_about_any_centre():
    assert {kind(lookup(name).about("moon")) for name in ("TOD_EARTH", "TODEq", "TETE")} == {"TETE"}
    assert kind(lookup("MCI").about("moon")) == "inertial"
    assert not any(lookup(name).is_known for name in ("Mine", "", "mars"))


@pytest.mark.parametrize(
    ("text", "axes"),
    [
        ("x_j2000_ecliptic|x_ecl_j2000|X_J2000_Ec|ecliptic x (J2000)|X_SunMJ2000Ec", "ecliptic"),
        ("moon_j2000_x|X_EarthMJ2000Eq|x_eci_j2000|icrfx", "equator"),
        ("r_ITRF_x|ecefvx|xECEF|x_wgs_84|x_earth_fixed|moon_ecef_x|X_EarthFixed", "ITRS"),
        ("pos_eci_x", "inertial"),
        ("x_MOD|x_mod_earth", "MOD"),
        ("x_MarsFixed|x_marsfixed|X_EarthGSE|x_MOON_ME|x_moon_pa|x_rotating|x_lvlh", None),
        ("x_iau_mars|x_tod_moon|x_j2000_rtn", None),
    ],
)
def test_names_in_headers(text, axes):
    for header in text.split("|"):
        assert kind(search(header)) == axes, header


def test_words_that_name_no_frame():
    for header in ("x", "x_mod", "position_x", "method_x", "moon_x", "x_model", "x_to_d"):
        assert search(header) is None, header
    assert search("Ned's fixed-step run over the equator", prose=True) is None
    assert search("States in the Earth-fixed frame", prose=True).name == "Earth_fixed"


@pytest.mark.parametrize(
    "frame",
    [
        "ITRF93 body equator and node of date",
        "IAU_EARTH body equator and node of date",
        "ICRF/J2000.0\nCoordinate systm: Body Mean Equator and Node of Date",
    ],
)
def test_horizons_body_equator_is_not_the_frame_that_lends_its_pole(tmp_path, frame):
    path = tmp_path / "horizons.txt"
    path.write_text(
        f"Center body name: Earth (399)\nOutput units : KM-S\nReference frame : {frame}\n"
        "JDTDB, Calendar Date (TDB), X, Y, Z, VX, VY, VZ,\n$$SOE\n"
        "2458909.5, A.D. 2020-Mar-01 00:00:00.0000, 7000, 0, 0, 0, 7.5, 0,\n$$EOE\n"
    )
    with pytest.raises(ValueError, match=r"Horizons' equator.*frame='inertial'"):
        read(path)
    assert read(path, frame="inertial").to_vectors()[1].value[0] == pytest.approx([0, 7.5, 0])
