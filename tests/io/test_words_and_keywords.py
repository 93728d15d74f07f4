"""Words in titles and headers, and the keywords of STK and FITS."""

import io
import random
import re
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, CartesianRepresentation
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

from astro_coe import Elements, InvalidStateError, ReadError

from samples import CSV, MPC_JSON, SBDB_JSON, SORCHA, TEXTS, opm, segment, stk
from support import GM_EARTH, KM_S, assert_same_states

ROW = "7100 0 0 0 6 4.5"
A = 1 / (2 / 7100 - 7.5**2 / GM_EARTH)
AXES = ["X", "Y", "Z", "Vx", "Vy", "Vz"]


def one_point(keywords, time="0", row=ROW):
    return stk(f"DistanceUnit Kilometers\n{keywords}\n", f"{time} {row}\n", count=1)


def header(pattern):
    return ",".join(pattern.format(x) + (" (km/sec)" if x[0] == "V" else " (km)") for x in AXES)


def fits_file(**cards):
    table = Table([[x] for x in (0.0, *map(float, ROW.split()))], names=["Time", *AXES])
    hdu = fits.table_to_hdu(table)
    hdu.header.update({"TIMESYS": "TT", "MJDREFI": 59001, "MJDREFF": 0.0, "TIMEZERO": 0.0} | cards)
    hdu.header.add_blank("one remark")
    hdu.header.add_blank("another")
    hdu.writeto(file := io.BytesIO(), output_verify="ignore")
    return file.getvalue()


def test_a_designation_in_a_title_is_no_unit(check):
    check("# Object: 2014 AA52\n" + CSV)


def test_blank_cards(read):
    assert read(fits_file(), "earth", units="km-s").epoch.tt.isot == ["2020-06-01T00:00:00.000"]
    with pytest.raises(ReadError, match="TIMEZERO must be a number"):
        read(fits_file(TIMEZERO="none"), "earth", units="km-s")


@pytest.mark.parametrize(
    ("words", "plane"),
    [
        ("Mean_J2000_Earth_Eq", "equator"),
        ("Mean_J2000_Earth_Ec", "ecliptic"),
        ("Mean_Earth_Equator_J2000", "equator"),
    ],
)
def test_the_earths_mean_equator_about_mars(read, words, plane):
    elements = read(header("{}_Mars_Centered_" + words) + "\n4000,0,0,0,2.8,2.1\n")
    assert (elements.plane, elements.a[0].value) == (plane, pytest.approx(4673.450521))


@pytest.mark.parametrize("pattern", ["{}_EarthTODEc", "{}_EarthEquator", "Sat.EarthEquator.{}"])
def test_axes_of_date_that_are_not_modelled_have_no_plane(read, pattern):
    names = (
        header(pattern)
        if "." not in pattern
        else ",".join(map(pattern.format, map(str.upper, AXES)))
    )
    elements = read(f"{names}\n{ROW.replace(' ', ',')}\n")
    assert (elements.plane, elements.a[0].value) == (None, pytest.approx(A))


def test_the_earth_is_only_stks_default(read):
    text = one_point("CoordinateSystem ICRF", row="1838 0 0 0 1.633 0")
    assert read(text, "moon").a.value == pytest.approx(1 / (2 / 1838 - 1.633**2 / 4902.800118))
    assert read(text).k.value == GM_EARTH


def test_only_stks_axes_of_epoch_are_frozen(read):
    frozen = "\nCoordinateSystemEpoch 1 Jan 2010 00:00:00"
    of_date, stated, of_epoch = (
        read(one_point("CoordinateSystem " + x)).raan
        for x in ("TEME", "TEME" + frozen, "TEMEOfEpoch" + frozen)
    )
    assert of_date == stated != of_epoch


@pytest.mark.parametrize("date", ["3 Feb 2021  4: 5: 6.500", '"3 Feb 2021 04:05: 06.5"'])
def test_stks_padded_and_quoted_dates(read, date):
    text = one_point("CoordinateSystem J2000").replace("31 Jan 2020 12:00:00.000", date)
    assert read(text).epoch.isot == ["2021-02-03T04:05:06.500"]


def test_stks_other_names(read):
    text = one_point(
        "CoordinateSystem EclipticJ2000ICRF\nTimeFormat DD/MM/YYYY", "03/02/2021 04:05:06"
    )
    assert (read(text).epoch.isot, read(text).plane) == (["2021-02-03T04:05:06.000"], "ecliptic")
    inertial = one_point("CoordinateSystem Inertial")
    assert read(inertial, plane="equator").inc.to_value(u.deg) == pytest.approx(36.86989765)
    assert read(inertial, "mars").plane is None


@pytest.mark.parametrize(
    ("name", "value", "clock"),
    [
        ("Sat.UTCModJulian", 27754.25, "18:00:00.000"),
        ("Time (JDate)", 2457754.25, "18:00:00.000"),
        ("JDUT", 2457754.25, "18:00:00.000"),
        ("jd", 2457754.25, "18:00:00.750"),  # astropy's own spread the leap second over the day.
    ],
)
def test_days_with_a_leap_second(read, name, value, clock):
    text = f"{name},{header('{}')}\n{value},{ROW.replace(' ', ',')}\n"
    assert read(text, "earth").epoch.isot == [f"2016-12-31T{clock}"]


def test_a_frame_that_contradicts_the_file_is_used_with_a_warning(read):
    with pytest.warns(AstropyUserWarning, match=r"frame='ITRF' is used.*EME2000"):
        assert read(segment(), frame="ITRF").a[0] == read(segment(frame="ITRF")).a[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(segment(), frame="ICRF")
        read(segment(), frame="inertial")


def test_a_footer_is_no_row_but_a_damaged_row_is_no_footer(read):
    rows = f"2463000.50000 1.000000 2 0,1,1 (Sun) Sun: a made-up probe\n1 {ROW}\n2 {ROW}\n\n"
    options = {"columns": [f"col{i}" for i in range(2, 8)], "units": "km-s"}
    assert read(rows + "Written Mon Feb 3 04:05:06 2031\n", "earth", **options).shape == (2,)
    with pytest.raises(ReadError, match=r"among col1, .*columns="):
        read(rows, "earth")
    for rest in ("3 7100 0\n", "name 7100 0\n", f"Second run\n3 {ROW}\n"):
        with pytest.raises(ReadError, match="line 5"):
            read(rows + rest, "earth", **options)


def test_units_with_superscripts(read):
    assert read(opm().replace("[km/s]", "[km×s⁻¹]")).a == read(opm()).a


@pytest.mark.parametrize(
    ("frame", "extra"),
    [("LME2000", ""), ("MOON_MEIAUE", "REF_FRAME_EPOCH = 2000-01-01T12:00:00\n")],
)
def test_the_moons_equator_of_j2000(read, frame, extra):
    # The x and y axes in the ICRF, from ESA's frames kernel RSSD0002.TF.
    x, y = (
        [0.9984965052050879, -0.0548154092680678, 0],
        [0.0499357293985326, 0.909610125238044, 0.4124510189026893],
    )
    text = segment("2020-01-01T00:00:00 2000 0 0 0 1.5 0\n", "MOON", frame, "TDB", extra)
    assert_same_states(read(text, plane="equator"), (2000 * np.array(x), 1.5 * np.array(y)), 1e-7)
    assert read(segment(centre="MOON", frame="MOON_MEIAUE")).plane is None


def test_an_empty_batch_in_a_frame_that_turns():
    velocity = CartesianDifferential(np.empty((3, 0)) * KM_S)
    data = CartesianRepresentation(np.empty((3, 0)) * u.km, differentials=velocity)
    assert Elements.from_coords("earth", ITRS(data, obstime=Time([], format="jd"))).shape == (0,)


WORDS = [
    *("2014 AA52", "B1950", "1e999 km", "0 km", "km^999", "1/0", "(", "[]", "nan", "-1", "None"),
    *("x", "q", "epoch", "FORMAT", "center", "center_gm", "frame_epoch", "plane_epoch", "k"),
    *("ITRF", "TEMEOFEPOCH", "pole 0 99", "body", "UT1", "MET", "9" * 30, "1-1-1", "null", "[1]"),
    *('"', "é", "cx_x", "{}"),
]
TITLED = (
    "# center: Earth\n# frame: TEME\n# units: km, km/s\n# time scale: TT\n# center gm: 4e5\n" + CSV
)
HEADED = TEXTS | {"title": TITLED, "sorcha": SORCHA, "mpc": MPC_JSON, "sbdb": SBDB_JSON}
HEADED["elements"] = (
    "full_name,epoch,e,a,q,i,om,w,ma,tp\nA,2463000.5,.5,2,1,10,30,60,170,2462277.3\n"
)


def only_our_own_errors(read, data, **options):
    """Whether the file was read. If not, the message must not be a library's alone."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        try:
            read(data, **options).to_table()
        except (ReadError, InvalidStateError) as error:
            cause = refusal = error
        else:
            return True
    while cause.__context__ is not None and str(cause.__context__) in str(cause):
        cause = cause.__context__
    last = cause.__traceback__
    while last.tb_next:
        last = last.tb_next
    place = last.tb_frame.f_globals["__name__"]
    assert place.startswith("astro_coe") or str(cause) != str(refusal), (data, refusal)
    return False


@pytest.mark.parametrize("name", HEADED)
def test_fuzzing_the_words_of_headers_and_titles(read, name):
    rng, outcomes = random.Random(0), set()
    pieces = re.split(r"([^\s,=:<>\"\[\]{}]+)", HEADED[name])
    for _ in range(150):
        changed = list(pieces)
        for _ in range(rng.randint(1, 2)):
            changed[rng.randrange(1, min(len(pieces), 260), 2)] = rng.choice(WORDS)
        options = rng.choice(
            [{}, {"attractor": "earth"}, {"attractor": "sun", "plane": "ecliptic"}]
        )
        outcomes.add(only_our_own_errors(read, "".join(changed), **options))
    assert outcomes == {True, False}


def test_fuzzing_the_keywords_of_fits(read):
    keys = "TIMESYS TIMEUNIT TIMEZERO TIMEOFFS MJDREFI MJDREFF MJDREF JDREF DATEREF TUNIT1 TUNIT2"
    keys += " TCTYP1 TCUNI1 TCRVL1 TCDLT1 CENTER FRAME PLANE CENTERGM COEFMT EPHEM COVNOTE"
    values = [*(x for x in WORDS if x.isascii()), 0, -1, 1e300, 2.5, True, 1j, None, "TIME", "d"]
    rng, outcomes = random.Random(0), set()
    for _ in range(300):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data = fits_file(**{key: rng.choice(values) for key in rng.sample(keys.split(), 2)})
        outcomes.add(only_our_own_errors(read, data, attractor="earth", units="km-s"))
    assert outcomes == {True, False}
