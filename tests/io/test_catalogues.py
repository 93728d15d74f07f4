"""Files of elements. The rows written here are of made-up bodies."""

import gzip
import io
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning

import astro_coe
from astro_coe import Elements, InvalidStateError, ReadError

from samples import horizons
from support import GM_EARTH, KM3_S2, assert_same_states, state_of

AU = 149597870.7
GAUSS = 0.01720209895**2 * AU**3 / 86400**2
PREAMBLE = """MINOR PLANET CENTER ORBIT DATABASE (MPCORB)

Des'n     H     G   Epoch     M        Peri.      Node       Incl.       e            n           a
----------------------------------------------------------------------------------------------------
"""
ASTEROIDS = (
    "00099    9.4   0.15 K25BL 359.99999  110.00000   20.50000  150.25000  0.2500000  0.12320096"
    f"   4.0000000{'(99) One':>71}\n\n"
    "K26A01B 25          J96CV  10.00000    0.00000  300.00000    0.00000  0.9900000  0.00002272"
    " 1234.567890  E\n"
)
COMETS = (
    "    CK26A010  2026 02 28.7500  0.500000  1.000000   10.0000   20.0000  130.0000  20251121"
    "  10.0  4.0  C/2026 A1 (One)\n"
    "0999P      b  1500 02 29.2500 11.000000  3.000000  350.0000    0.0000    1.0000          "
    "  10.0  4.0  999P-B/Two\n"
)


def conics(rows, gm, days):
    """SPICE's states, from rows of q in au, e, i, node, argument, M in degrees, and a JD."""
    spice = pytest.importorskip("spiceypy")
    states = [
        spice.conics([q * AU, e, *np.radians(angles), 0, gm], (days - jd) * 86400)
        for q, e, *angles, jd in rows
    ]
    return np.hsplit(np.array(states), 2)


def on(elements, days, scale="tt"):
    return elements.propagate(Time(days, format="jd", scale=scale))


def squeezed(text):
    return re.sub(r"(?m)^ | (?= )", "", text).replace(" ", "\t")


@pytest.mark.parametrize("form", [str, squeezed, lambda x: gzip.compress(x.encode())])
def test_the_minor_planet_centers_formats(read, form):
    asteroids = read(form(PREAMBLE + ASTEROIDS))
    assert list(asteroids.epoch.tt.iso) == ["2025-11-21 00:00:00.000", "1996-12-31 00:00:00.000"]
    assert (asteroids.plane, asteroids.to_table().meta["CENTER"]) == ("ecliptic", "sun")
    rows = [(3, 0.25, 150.25, 20.5, 110, 359.99999, 2461000.5)]
    rows += [(12.3456789, 0.99, 0, 300, 0, 10, 2450448.5)]
    assert_same_states(on(asteroids, 2461100.5), conics(rows, GAUSS, 2461100.5), 1e-12)

    comets = read(form(COMETS))
    assert list(comets.epoch.jd) == [2461000.5, 2268991.75]  # a leap day of the Julian calendar
    rows = [(0.5, 1, 130, 20, 10, 0, 2461100.25), (11, 3, 1, 0, 350, 0, 2268991.75)]
    assert_same_states(on(comets, 2461100.5), conics(rows, GAUSS, 2461100.5), 1e-12)


OLD_COMETS = (
    "    C.49A010  -150 04  0       0.50      1.00       10        20       130          "
    "        9.0  4.0  C/-150 A1\n"
    "    CF77A010  1577 10 27.447   0.25000   1.00000   350.5       0.125     1          "
    "        9.0  4.0  C/1577 A1\n"
)


def test_old_comets_have_fewer_decimals_and_julian_dates(read):
    # The second is JPL's for the comet whose perihelion the MPC puts on that date.
    days = [1666359.5, 2297356.947]
    comets = read(OLD_COMETS)
    np.testing.assert_allclose(comets.epoch.jd, days, rtol=1e-15)
    rows = [(0.5, 1, 130, 20, 10, 0, days[0]), (0.25, 1, 1, 0.125, 350.5, 0, days[1])]
    assert_same_states(on(comets, 2461100.5), conics(rows, GAUSS, 2461100.5), 1e-12)
    assert QTable.read(io.BytesIO(OLD_COMETS.encode()))["designation"][0] == "C/-150 A1"


def test_astropy_reads_them_with_their_names():
    tables = [QTable.read(io.BytesIO(text.encode())) for text in (ASTEROIDS, COMETS)]
    names = [name for table in tables for name in table["designation"]]
    assert names == ["(99) One", "K26A01B", "C/2026 A1 (One)", "999P-B/Two"]
    assert Elements.from_table(tables[1]).k.to_value(KM3_S2) == pytest.approx(GAUSS, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ASTEROIDS[:-7], "line 3: the row is truncated"),
        (PREAMBLE + ASTEROIDS.replace("110.00000", "110.0x000"), "line 5: .*damaged"),
        (ASTEROIDS.replace("  0.2500000", ""), "line 1: .*damaged"),
        (ASTEROIDS.replace("J96CV", "J962U"), "line 3: 1996-02-30 is no date"),
        (ASTEROIDS + COMETS, "line 4: .*not in the format of MPCORB"),
        (COMETS + OLD_COMETS.replace("  20  ", "      "), "line 3: .*damaged"),
        (COMETS + OLD_COMETS[:73], "line 3: the row is truncated"),
        (COMETS + COMETS[:86], "line 3: the row is truncated"),
        (ASTEROIDS.replace("0.9900000", "1.9900000"), "line 3: a must be positive"),
    ],
)
def test_no_row_of_a_catalogue_is_lost_or_misread(read, text, message):
    with pytest.raises((ReadError, InvalidStateError), match=message):
        read(text)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:skyfield")
@pytest.mark.parametrize("name", ["MPCORB.excerpt.DAT", "CometEls.txt"])
def test_real_rows_agree_with_skyfield_and_spice(reference_samples, name):
    pytest.importorskip("pandas")
    mpc, api = pytest.importorskip("skyfield.data.mpc"), pytest.importorskip("skyfield.api")
    path, times, day = reference_samples / "orbits" / name, api.load.timescale(), 2459300.5
    load, orbit = mpc.load_mpcorb_dataframe, mpc.mpcorb_orbit
    if "Comet" in name:
        load, orbit = mpc.load_comets_dataframe, mpc.comet_orbit
    with path.open("rb") as file:
        rows = [row for _, row in load(file).iterrows()]
    states = [orbit(row, times, GAUSS).at(times.tt_jd(day)) for row in rows]
    expected = [x.position.km for x in states], [x.velocity.km_per_s for x in states]
    assert_same_states(on(astro_coe.read(path, plane="equator"), day), expected, 1e-9)

    def for_spice(row):
        e, angles = row.eccentricity, (row.inclination_degrees,)
        angles += row.longitude_of_ascending_node_degrees, row.argument_of_perihelion_degrees
        if "Comet" not in name:
            return row.semimajor_axis_au * (1 - e), e, *angles, row.mean_anomaly_degrees, 2459000.5
        passage = times.tt(row.perihelion_year, row.perihelion_month, row.perihelion_day).tt
        return row.perihelion_distance_au, e, *angles, 0, passage

    assert_same_states(
        on(astro_coe.read(path), day), conics(map(for_spice, rows), GAUSS, day), 1e-11
    )


SBDB = """"full_name","GM","epoch","equinox","e","a","q","i","om","w","ma","n","tp"
"    99 One (A900 AA)",62.6,2461000.5,"J2000",.25,4.000,3.001,10.5,80.25,73.5,77.25,.1232,2460373.47
"   C/2026 A1 (Two)",,2461000.5,"J2000",1.0,,.5,130,20,10,,,2461100.25
"   C/2026 A2 (Three)",,2461000.5,"J2000",.9999,1e4,1,130,20,10,360.00,1e-6,2461010.5
"""


def test_the_small_body_database(read):
    elements = read(SBDB)
    assert (elements.plane, elements.epoch.scale) == ("ecliptic", "tdb")
    rows = [(3, 0.25, 10.5, 80.25, 73.5, 77.25, 2461000.5), (0.5, 1, 130, 20, 10, 0, 2461100.25)]
    rows += [(1, 0.9999, 130, 20, 10, 0, 2461010.5)]
    expected = conics(rows, 132712440041.27942, 2461100.5)
    assert_same_states(on(elements, 2461100.5, "tdb"), expected, 1e-12)
    with pytest.raises(ReadError, match="B1950"):
        read(SBDB.replace("J2000", "B1950", 1))
    with pytest.raises(ReadError, match="has no units"):  # Others have copied these names.
        read(SBDB.replace("full_name", "name"))


@pytest.mark.parametrize(
    ("names", "asteroid", "comet"),
    [
        ("epoch_cal,tp_cal", "20251121.0000000,20240303.9700000", "20251121.0,20260228.7500000"),
        ("epoch.cal,tp.cal", "2025-11-21.0,2024-03-03.97", "2025-11-21.0,2026-02-28.75"),
        ("tp", "2461000.5", "2461100.25"),
    ],
)
def test_the_small_body_databases_other_times(read, names, asteroid, comet):
    text = f"full_name,e,a,q,i,om,w,ma,{names}\nOne,.25,4,3,10,80,70,77,{asteroid}\n"
    elements = read(f"{text}Two,1.0,,.5,130,20,10,,{comet}\n")
    rows = [(3, 0.25, 10, 80, 70, 0 if names == "tp" else 77, 2461000.5)]
    rows += [(0.5, 1, 130, 20, 10, 0, 2461100.25)]
    expected = conics(rows, 132712440041.27942, 2461100.5)
    assert_same_states(on(elements, 2461100.5, "tdb"), expected, 1e-12)
    assert elements.mean_anomaly[0].to_value(u.deg) == pytest.approx(77)
    if names != "tp":
        # The Julian calendar's 1500 November 21, by Meeus's formula.
        assert read(text.replace("2025", "1500")).epoch[0].jd == 2269257.5
        with pytest.raises(ReadError, match=r"line 2: .* no date"):
            read(text.replace("2025", "2025x"))


def test_a_comets_mean_anomaly_counts_in_its_own_a(read):
    text = "full_name,epoch,e,a,q,i,om,w,ma\nOne,2461000.5,1.0000,-1e5,2,130,20,10,-1e-5\n"
    with pytest.warns(AstropyUserWarning, match="export the fields q and tp"):
        elements = read(text)
    expected = conics([(2, 1.00002, 130, 20, 10, -1e-5, 0)], 132712440041.27942, 0)
    assert_same_states(elements, expected, 1e-10)


GMAT = """Sat.UTCGregorian          Sat.Earth.SMA   Sat.ECC   Sat.INC   Sat.RAAN   Sat.AOP   Sat.TA
01 Jan 2026 12:00:00.000  8000            0.5       30        40         50        300
"""


def test_gmats_reports(read):
    angles = np.radians([30, 40, 50, 300])
    assert_same_states(read(GMAT + GMAT), state_of(398600.4415, 6000, 0.5, *angles), 1e-14)
    assert_same_states(read(GMAT, 4e5 * KM3_S2), state_of(4e5, 6000, 0.5, *angles), 1e-14)
    lunar = re.sub(r"(Earth\.)?(SMA|ECC|TA\b)", r"Luna.\2", GMAT)
    with pytest.raises(ReadError, match="not of one object, body and coordinate system"):
        read(lunar)
    lunar = read(re.sub(r"INC|RAAN|AOP", r"LunaMJ2000Ec.\g<0>", lunar))
    assert (lunar.plane, lunar.k.value) == ("ecliptic", 4902.8005821478)
    with pytest.raises(ReadError, match="turns with its body"):
        read(re.sub(r"INC|RAAN|AOP", r"EarthFixed.\g<0>", GMAT))


def test_horizons_labelled_elements_with_their_gm(read):
    record = """2458879.500000000 = A.D. 2020-Jan-31 00:00:00.0000 TDB
 EC= 1.500000000000000E+00 QR= 8.000000000000000E+03 IN= 3.000000000000000E+01
 OM= 4.000000000000000E+01 W = 5.000000000000000E+01 Tp=  2458879.510000000000
 N = 1.0E-02 MA=-1.7E+01 TA= 3.000000000000000E+02
 A =-1.600000000000000E+04 AD= 9.999999999999998E+99 PR= 9.999999999999998E+99
"""
    text = horizons("JDTDB\n EC QR IN\n OM W Tp\n N MA TA\n A AD PR", record)
    text = text.replace(
        "KM-S", "KM-S, deg, Julian Day Number (Tp)\nKeplerian GM : 4.1E+05 km^3/s^2"
    )
    angles = np.radians([30, 40, 50, 300])
    for form in (text, re.sub(r" [A-Z][A-Zp ]=", " ", text), text.replace("Keplerian", "System")):
        assert_same_states(read(form), state_of(4.1e5, 2e4, 1.5, *angles), 1e-14)
    # With another GM the states stay, and the elements change.
    other = read(text, GM_EARTH * KM3_S2)
    assert_same_states(other, state_of(4.1e5, 2e4, 1.5, *angles), 1e-14)
    assert other.ecc > 1.51
    with pytest.raises(ReadError, match="is no GM"):
        read(text.replace(" km^3/s^2", ""))


def test_ceres_elements_give_its_vectors(reference_data):
    folder = reference_data / "horizons"
    vectors = QTable.read(folder / "ceres_vectors_range.txt")
    elements = astro_coe.read(folder / "ceres_elements_range.txt")
    r, v = (u.Quantity([vectors[prefix + x] for x in "xyz"]).T for prefix in ("", "v"))
    assert_same_states(elements, (r.to_value(u.km), v.to_value(u.km / u.s)), 1e-14)
    assert np.all(elements.epoch == vectors["epoch"])
    assert (elements.plane, elements.to_vectors()[1].unit) == ("ecliptic", u.au / u.day)


def test_csv_with_a_row_of_units_and_states_under_a_title_of_elements(read):
    text = "# center: Earth\na;e;i;raan;argp;nu\nkm;-;deg;deg;deg;deg\n8000;0,5;30;40;50;300\n"
    assert_same_states(
        read(text), state_of(GM_EARTH, 6000, 0.5, *np.radians([30, 40, 50, 300])), 1e-14
    )
    text = "# a e i raan argp nu\n# 1 0 0 0 0 0\nx y z vx vy vz\n7000 0 0 0 8 0\n"
    assert read(text, "earth", units="km-s").r_p.value == pytest.approx(7000)


def test_what_astronomers_select_on():
    row = ASTEROIDS.splitlines()[0]
    text = f"{row[:103]:<161}0803{'(99) One':>14}\n{ASTEROIDS.splitlines()[2]}\n"
    table = QTable.read(io.BytesIO(text.encode()), format="mpc.mpcorb")
    assert table.colnames[8:12] == ["H", "G", "packed_designation", "flags"]
    np.testing.assert_array_equal([table["H"], table["G"]], [[9.4, 25], [0.15, np.nan]])
    assert (list(table["packed_designation"]), list(table["flags"])) == (
        ["00099", "K26A01B"],
        [0x803, 0],
    )
    comets = QTable.read(io.BytesIO(COMETS.encode()), format="mpc.comets")
    assert list(comets[0][comets.colnames[8:11]]) == [10, 4, "CK26A010"]


def test_a_csv_file_that_quotes_a_row_stays_astropys(tmp_path):
    (tmp_path / "t.csv").write_text(f"line,note\n{ASTEROIDS.splitlines()[0]},seen\n")
    assert QTable.read(tmp_path / "t.csv").colnames == ["line", "note"]


def test_a_comets_epoch_with_a_year_of_three_digits(read):
    text = COMETS.splitlines()[0].replace("2026 02", " 837 02").replace("20251121", " 8370410")
    assert read(text + "\n").epoch.tt.jd == [2026871.5]  # Meeus, chapter 7
    with pytest.raises(ReadError, match="lost a digit"):
        read(COMETS.replace("20251121", " 2021121"))
