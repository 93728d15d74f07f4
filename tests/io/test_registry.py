"""Importing the package changes nothing that astropy could do."""

import pytest
from astropy.table import QTable, Table

import astro_coe  # noqa: F401

from samples import CDM, OEM, XML, horizons_csv
from support import run_python

BEFORE_AND_AFTER = """
    import io, pathlib, sys, tempfile, warnings
    from astropy.io import registry
    from astropy.table import QTable, Table

    warnings.simplefilter("ignore")
    SUFFIXES = "csv ecsv fits hdf5 html parquet qdp rdb tex vot".split()
    SIGNS = ["<OEM>", "<oem> <header>", "$$SOE", "META_START", "CCSDS_OEM_VERS = 2.0", "stk.v.12.0"]
    table = Table({"meta_start": SIGNS, "n": range(6)}, meta={"A": "<oem>", "comments": SIGNS})

    def outcome(call, *args, **options):
        try:
            result = call(*args, **options)
        except Exception as error:
            return f"failed with {type(error).__name__}"
        return result and (type(result), result.pformat(-1, -1), list(result.meta))

    def survey(folder):
        formats = registry.get_formats(QTable)
        names = [x for x in formats["Format"] if x.split(".")[0] not in "ccsds stk jpl mpc"]
        cases = [(name, {"format": name}, {"format": name}) for name in names]
        cases += [(f"t.{suffix}", {}, {}) for suffix in SUFFIXES]
        cases += [("p.hdf5", {"path": "t"}, {"path": "t"}), ("h.csv", {}, {"header_start": 1})]
        cases += [("v.xml", {"format": "votable"}, {}), ("f.fits", {}, {"hdu": 1})]
        found = {}
        for name, writing, reading in cases:
            path = str(pathlib.Path(folder, name))
            found[name] = [outcome(table.write, path, **writing)]
            found[name] += [outcome(kind.read, path, **reading) for kind in (Table, QTable)]
        data = pathlib.Path(folder, "t.fits").read_bytes()
        found["open"] = [None, *(outcome(Table.read, x) for x in (io.BytesIO(data), 5, folder))]
        return found

    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        before = survey(first)
        import astro_coe
        after = survey(second)
    assert "ccsds.oem" in registry.get_formats(QTable)["Format"]
    assert "numba" not in sys.modules
    assert before == after, [name for name in before if before[name] != after.get(name)]
    print(*(name for name, results in after.items() if isinstance(results[1], tuple)))
"""


def test_each_of_astropys_formats_before_and_after_the_import():
    pytest.importorskip("h5py")
    pytest.importorskip("bs4")
    read = set(run_python(BEFORE_AND_AFTER).split())
    assert read >= {"p.hdf5", "t.csv", "t.ecsv", "t.fits", "t.html", "v.xml", "ascii.ipac", "open"}


@pytest.mark.parametrize("cell", [OEM, XML, CDM, horizons_csv()], ids=range(4))
def test_a_cell_that_quotes_a_whole_message(tmp_path, cell):
    quoted = cell.replace('"', '""').replace("é", "e")
    (tmp_path / "t.csv").write_text(f'n,message\n1,"{quoted}"\n')
    assert QTable.read(tmp_path / "t.csv").colnames == ["n", "message"]


@pytest.mark.parametrize("word", ["$$SOE", "META_START", "<oem>", "BEGIN Ephemeris"])
def test_a_line_that_is_only_a_sign(tmp_path, word):
    (tmp_path / "t.csv").write_text(f"word\n{word}\nother\n")
    assert Table.read(tmp_path / "t.csv")["word"].tolist() == [word, "other"]


def test_options_of_astropys_leave_the_file_to_astropy(tmp_path):
    (tmp_path / "t.csv").write_text(horizons_csv())
    table = Table.read(tmp_path / "t.csv", header_start=13, data_start=16, data_end=19)
    assert (table.colnames[0], len(table)) == ("JDTDB", 3)


def test_a_subclass_and_another_order_of_imports(tmp_path):
    (tmp_path / "t.csv").write_text(horizons_csv())
    code = f"""
        import astro_coe, astropy.io.ascii, astropy.table
        class Mine(astropy.table.QTable): pass
        print(Mine.read({str(tmp_path / "t.csv")!r}).colnames[0])
    """
    assert run_python(code) == "epoch"
