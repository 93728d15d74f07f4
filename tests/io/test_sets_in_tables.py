"""TLEs and OMMs wherever people keep them, against the sgp4 package."""

import csv
import io
import json

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum

import astro_coe
from astro_coe import Elements, ReadError

pytestmark = pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")
ONE = fix_checksum("1 25544U 98067A   20031.51234567  .00001234  00000-0  30000-4 0  999")
TWO = fix_checksum("2 25544  51.6440 310.1234 0005000 200.1000 160.2000 15.4912345621000")
SATELLITE = Satrec.twoline2rv(ONE, TWO)
OMM = export_omm(SATELLITE, "VENUS")
HEADER = ",".join(OMM) + "\n"
ROW = ",".join(map(str, OMM.values())) + "\n"


def as_csv(*rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def assert_is_the_set(orbits, name="VENUS"):
    r, _ = orbits.change_plane("teme").to_vectors()
    np.testing.assert_allclose(r.to_value(u.km)[-1], SATELLITE.sgp4_tsince(0)[1], atol=1e-5)
    assert orbits.epoch[-1].isot == "2020-01-31T12:17:46.666"
    assert orbits[-1].name == name


TEXTS = {
    "a title": "Stations, as of Friday\n\n" + HEADER + ROW,
    "a sep line": "sep=,\n" + HEADER + ROW,
    "a repeated header": (HEADER + ROW) * 2,
    "decimal commas": (HEADER + ROW).replace(",", ";").replace(".", ","),
    "lower case": HEADER.lower() + ROW,
    "cells": as_csv(["name", "line1", "line2"], ["VENUS", ONE, TWO]),
    "cells of any name": as_csv(["b", "a", "satellite"], [TWO, ONE, "VENUS"], delimiter="\t"),
    "one cell": as_csv(["mass", "tle"], [4, f"VENUS\n{ONE}\n{TWO}"]),
    "JSON": json.dumps({"member": [{"name": "VENUS", "line1": ONE, "line2": TWO}]}),
    "a satellite with a planet's name": f"VENUS\n{ONE}\n{TWO}\n",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_sets_in_text(read, kind):
    assert_is_the_set(read(TEXTS[kind]))


@pytest.mark.parametrize("record", [OMM, {"name": "VENUS", "one": ONE, "two": TWO}])
def test_sets_in_other_containers(record, tmp_path):
    table = Table([record])
    assert_is_the_set(Elements.from_table(table))
    table.write(tmp_path / "sets.ecsv")
    assert_is_the_set(astro_coe.read(tmp_path / "sets.ecsv"))
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(list(record))
    book.active.append(list(record.values()))
    book.save(tmp_path / "sets.xlsx")
    assert_is_the_set(astro_coe.read(tmp_path / "sets.xlsx"))


def test_the_other_values_come_along():
    table = astro_coe.read_table(io.StringIO(HEADER + ROW))
    assert (table["REV_AT_EPOCH"][0], table["CLASSIFICATION_TYPE"][0]) == (21000, "U")
    assert table.meta["identifiers"] == ["object", "object_id", "norad_cat_id"]
    table = astro_coe.read_table(io.StringIO(TEXTS["one cell"]))
    assert table["mass"][0] == 4


def test_a_bulletin(read):
    key = "1 AAAAAU 00  0  0 BBBBB.BBBBBBBB  .CCCCCCCC  00000-0  00000-0 0  DDDZ\n"
    text = f"Weekly elements\nThe key is:\n{key}VENUS\n{ONE}\n{TWO}\n/EX\n"
    with pytest.warns(AstropyUserWarning, match="line 1: 'Weekly elements'.* skipped.*: 4"):
        assert_is_the_set(read(text))


@pytest.mark.parametrize("damaged", [f"{ONE}\n", f"{ONE[2:]}\n{TWO[2:]}\n", f"{TWO}\n", "1 255"])
def test_a_damaged_set_is_not_skipped_as_text(read, damaged):
    with pytest.raises(ReadError, match=r"line [45]: this is not line"):
        read(f"VENUS\n{ONE}\n{TWO}\n{damaged}", format="tle")


def test_a_damaged_cell_names_its_line(read):
    with pytest.raises(ReadError, match="line 3: the checksum"):
        read(as_csv(["l1", "l2"], [ONE, TWO], [ONE.replace("20031", "20032"), TWO]))


def test_microseconds_count_once(read):
    for epoch in ("2020-01-31 12:17:46", OMM["EPOCH"]):
        assert_is_the_set(
            read(json.dumps([OMM | {"EPOCH": epoch, "EPOCH_MICROSECONDS": "665888"}]))
        )


def test_a_file_that_may_be_cut_in_its_drag_term(read):
    record = {key: x for key, x in OMM.items() if key != "BSTAR"} | {"BSTAR": "0.0000"}
    with pytest.warns(AstropyUserWarning, match="line 2: .*may be truncated"):
        read(as_csv(record, record.values()).rstrip())


def test_elements_beside_tles_may_be_mean_ones(read):
    names = "a_km,e,i_deg,raan_deg,argp_deg,ma_deg,line1,line2\n"
    with pytest.warns(AstropyUserWarning, match="has TLEs too"):
        read(f"{names}6796,0.0005,51.6,310,200,160,{ONE},{TWO}\n", "earth")


@pytest.mark.parametrize(
    "document",
    [
        {
            "active": [{"name": "A", "tle": [ONE, TWO]}],
            "dead": [{"name": "VENUS", "tle": [ONE, TWO]}],
        },
        {"A": f"{ONE}\n{TWO}", "VENUS": f"{ONE}\n{TWO}"},
        [["A", ONE, TWO], ["VENUS", ONE, TWO]],
    ],
)
def test_no_set_is_lost_in_json(read, document):
    orbits = read(json.dumps(document))
    assert len(orbits) == 2
    assert_is_the_set(orbits)


def test_no_set_is_lost_in_a_row(read):
    with pytest.raises(ReadError, match="several TLEs"):
        read(as_csv("abcd", [ONE, TWO, ONE.replace("20031", "20040"), TWO]))


def test_the_title_of_an_omm(read):
    read("# Mean elements, in TEME\n" + HEADER + ROW)
    for title in ("Angles in radians", "frame: GCRF", "SGP4-XP elements"):
        with pytest.warns(AstropyUserWarning, match=title):
            read(f"# {title}\n" + HEADER + ROW)


def test_dask_takes_catalogues_whose_other_values_differ(tmp_path):
    pytest.importorskip("dask.dataframe")
    import astro_coe.dask

    first = OMM | {"MEAN_MOTION_DDOT": 0, "DECAY_DATE": None}
    second = OMM | {"MEAN_MOTION_DDOT": 1e-9, "DECAY_DATE": "2031-01-01", "SITE": "TTMTR"}
    for name, record in (("a", first), ("b", second)):
        (tmp_path / f"{name}.json").write_text(json.dumps([record]))
    with pytest.warns(AstropyUserWarning, match="'SITE' does not fit"):
        frame = astro_coe.dask.read_table(tmp_path).compute(scheduler="sync")
    assert frame["MEAN_MOTION_DDOT"].tolist() == [0, 1e-9]
    assert frame["DECAY_DATE"].iloc[1] == "2031-01-01"


def test_a_damaged_record_of_json_is_not_dropped(read):
    records = [{"name": "VENUS", "tle": {"line1": x, "line2": TWO}} for x in (ONE, ONE[:25])]
    assert_is_the_set(read(json.dumps(records[:1])))
    with pytest.raises(ReadError, match="record 2"):
        read(json.dumps(records))
