"""Files that were joined or cut, and faults that show only far down a file."""

import io
import warnings

import pytest
from astropy import units as u
from astropy.table import Table
from astropy.time import Time

from astro_coe import Elements, ReadError, write_oem

from samples import BARE, CSV, KNOWN, OEM, lines
from support import KM_S

TITLE = "# center: Earth\n# frame: ICRF\n# time scale: TT\n# units: km,km/s\n"
PART = TITLE + BARE + lines(",")
ASTEROID = (
    "00001    3.40  0.15 K25BL  40.00000  110.00000   20.50000   10.00000  0.2500000  0.12320096"
    f"   4.0000000{'(1) Body':>71}".ljust(194)
    + "20251201\n"
)
COMET = (
    "    CK25A010  2025 03 29.6884  0.911359  0.994936  130.5984  283.3688   88.9864  20250707  "
    "-2.0  4.0  C/2025 A1 (Example)\n"
)


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [("Earth", "Moon", 9), ("ICRF", "ITRF", 10), ("TT", "UTC", 11), ("km,km/s", "m,m/s", 12)],
)
def test_a_later_title_must_not_contradict_the_first(read, old, new, line):
    with pytest.raises(ReadError, match=f"line {line}: .*contradicts the title"):
        read(PART + PART.replace(old, new))


def test_parts_whose_titles_agree_are_one_table(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        joined = read(PART + PART.replace("Earth", "399") + "# center: Moon\n")
    assert joined.ecc.value == pytest.approx([*KNOWN[:, 1]] * 2)


def test_a_setting_among_the_rows_alone_gets_a_warning(read):
    with pytest.warns(UserWarning, match="line 5: '# center: Moon' is passed over"):
        read(CSV + "# center: Moon\n" + lines(","), "earth")


@pytest.mark.parametrize("setting", ["CENTER_NAME = MOON", "REF_FRAME = ITRF", "TIME_SYSTEM = TT"])
def test_a_keyword_among_the_states_must_not_contradict_the_segment(read, setting):
    with pytest.raises(ReadError, match=rf"line {OEM.count(chr(10)) + 1}: .*two values"):
        read(f"{OEM}{setting}\n{lines(' ')}")


def test_a_block_cannot_end_before_the_first_segment(read):
    with pytest.raises(ReadError, match="line 3"):
        read(f"CCSDS_OEM_VERS = 2.0\nHEADER_STOP\n{lines(' ')}", format="ccsds.oem")


@pytest.mark.parametrize(
    ("row", "cut"), [(ASTEROID, 103), (ASTEROID, 130), (ASTEROID, -1), (COMET, -1)]
)
@pytest.mark.parametrize("before", [0, 2])
def test_two_rows_of_a_catalogue_on_one_line(read, row, cut, before):
    assert len(read(row * 2)) == 2
    with pytest.raises(ReadError, match=f"line {before + 1}: two rows share the line"):
        read(row * before + row[:cut] + row)


@pytest.mark.parametrize("late", ["7,546", "7,5"])
def test_the_first_comma_may_come_late(read, late):
    names = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
    rows = [["7000", "0", "0", "0", "7", "0"]] * 300 + [["7000", "0", "0", "0", late, "0"]]
    text = "".join(";".join(row) + "\n" for row in [names, *rows])
    ways = {
        "line 302": lambda: read(text, "earth"),
        "row 300": lambda: Elements.from_table(Table(rows=rows, names=names), "earth"),
    }
    for place, way in ways.items():
        if late == "7,5":
            assert way().to_vectors()[1][-1, 1].value == pytest.approx(7.5)
        else:
            with pytest.raises(ValueError, match=f"{place}: .*ambiguous"):
                way()


def test_an_ecsv_that_is_cut_in_its_last_number_gets_a_warning(read):
    file = io.StringIO()
    read(OEM).to_table().write(file, format="ascii.ecsv")
    with pytest.warns(UserWarning, match="may be truncated"):
        read(file.getvalue()[:-8])


@pytest.mark.parametrize("cells", [",ICRF", "Nowhere,ITRF", "Earth,", "Earth,Mine"])
def test_one_row_with_a_bad_centre_or_frame_is_named(read, cells):
    header, good, bad, _ = CSV.splitlines()
    with pytest.raises(ReadError, match=r"^line 3: "):
        read(f"{header},center,frame\n{good},Earth,ITRF\n{bad},{cells}\n")


@pytest.mark.parametrize("name", ['the "probe"', "'Oumuamua"])
def test_a_name_keeps_a_quote_of_its_own(tmp_path, name):
    state = [7000, 0, 0] * u.km, [0, 8, 0] * KM_S
    orbit = Elements.from_vectors("earth", *state, plane="equator", epoch=Time("2026-01-01"))
    write_oem(tmp_path / "a.oem", orbit, name=name)
    assert Table.read(tmp_path / "a.oem")["object"][0] == name
