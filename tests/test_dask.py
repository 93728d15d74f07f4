import io

import numpy as np
import pytest
from astropy import units as u

import astro_coe
from astro_coe import InvalidStateError, core
from astro_coe.dask import coe2rv, propagate, read_table, rv2coe
from astro_coe.validation import accuracy

from blocks import small_blocks
from samples import CSV, EPOCHS, OEM_HEADER, STATES, lines, segment
from support import NAMES, random_vectors

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")
xr = pytest.importorskip("xarray")

R, V = random_vectors(1000)
EXPECTED = np.array(core.rv2coe(1.0, R, V))
MEMORY_LIMIT = 700e6  # bytes for each of two workers


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "memory_limit": MEMORY_LIMIT, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_worker_processes_give_the_same_bits(client):
    lazy = rv2coe(1.0, da.from_array(R, (300, 1)), da.from_array(V, (170, 3)))
    np.testing.assert_array_equal(dask.compute(*lazy, scheduler=client), EXPECTED)


def test_states_and_propagation_have_the_same_bits_on_a_cluster(client):
    lazy = coe2rv(1.0, *(da.from_array(x, 170 + i) for i, x in enumerate(EXPECTED)))
    found = dask.compute(*lazy, scheduler=client)
    np.testing.assert_array_equal(found, core.coe2rv(1.0, *EXPECTED))
    dt = np.array([[0.5], [-3.0]])
    lazy = propagate(1.0, da.from_array(R, (300, 1)), V, da.from_array(dt, 1))
    assert all(isinstance(x, da.Array) for x in lazy)
    found = dask.compute(*lazy, scheduler=client)
    np.testing.assert_array_equal(found, core.propagate(1.0, R, V, dt))


def test_labelled_states_and_propagation():
    r, v = (xr.DataArray(x, dims=("body", "axis")).chunk(body=300) for x in (R, V))
    later = propagate(1.0, r, v.T, xr.DataArray([0.5, 2.0], dims="time"))
    assert isinstance(later.r.data, da.Array)
    np.testing.assert_array_equal(later.v.isel(time=1), core.propagate(1.0, R, V, 2.0)[1])
    elements = rv2coe(1.0, r, v)
    back = coe2rv(1.0, **elements)
    np.testing.assert_array_equal(back.r.sel(xyz="y"), core.coe2rv(1.0, *EXPECTED)[0][:, 1])
    with pytest.raises(ValueError, match="inc must be in radians"):
        coe2rv(1.0, **dict(elements) | {"inc": elements.inc.assign_attrs(units="deg")})


def test_the_core_refuses_dataarrays_that_do_not_line_up():
    r, v = (xr.DataArray(x[:3], {"body": [0, 1, 2]}, ("body", "axis")) for x in (R, V))
    np.testing.assert_array_equal(core.rv2coe(1.0, r, v), EXPECTED[:, :3])
    for other in (v.T, v[::-1]):
        with pytest.raises(ValueError, match="do not line up"):
            core.rv2coe(1.0, r, other)
        with pytest.raises(ValueError, match="do not line up"):
            core.propagate(1.0, r, other, 1.0)
    with pytest.raises(ValueError, match="do not line up"):
        core.coe2rv(1.0, abs(r), abs(v).T, 0, 0, 0, 0)


def test_a_batch_several_times_the_workers_memory(client):
    size = 100_000_000
    assert 48 * size > 3 * 2 * MEMORY_LIMIT
    angle = da.arange(size, chunks=250_000, dtype=float)[:, None] / size
    r, v = [1, 0, 0] + angle * [0, 1, 0], [0, 1, 0] + angle * [0, 0, 1]
    # h = (t², -t, 1) for t from 0 to 1, so the mean of p = h² is 1/5 + 1/3 + 1.
    assert rv2coe(1.0, r, v)[0].mean().compute(scheduler=client) == pytest.approx(23 / 15, rel=1e-7)


def test_table_1_is_the_same_on_a_cluster(client):
    remote, local = accuracy(150_000, scheduler=client.scheduler.address), accuracy(150_000)
    for name in ("rms", "max", "nan", "wrong"):
        np.testing.assert_array_equal(remote[name], local[name])


def test_lazy_with_one_single_threaded_call_per_chunk(monkeypatch):
    calls, real = [], core.rv2coe
    monkeypatch.setattr(core, "rv2coe", lambda *a, **k: calls.append(k["threads"]) or real(*a, **k))
    lazy = rv2coe(1.0, da.from_array(R, (250, 3)), V)
    assert calls == []
    dask.compute(*lazy, scheduler="sync")
    assert calls == [1] * 4


def test_broadcasting_and_options():
    k = np.array([[1.0], [2.0], [3.0]])
    lazy = rv2coe(da.from_array(k, 2), da.from_array(R, 300), V[0], 1e-2, method="al5")
    np.testing.assert_array_equal(dask.compute(*lazy), core.rv2coe(k, R, V[0], 1e-2, method="al5"))


def test_an_invalid_state_names_its_chunk():
    v = V.copy()
    v[612] = 0
    with pytest.raises(InvalidStateError, match=r"starts at \(500,\).*index 112"):
        rv2coe(1.0, da.from_array(R, (250, 3)), v)[0].compute()
    p = rv2coe(1.0, da.from_array(R, (250, 3)), v, on_invalid="nan")[0].compute()
    assert np.flatnonzero(np.isnan(p)).tolist() == [612]


def test_data_arrays():
    times = {"time": np.arange(1000)}
    r = xr.DataArray(R.T[::-1], {"axis": ["z", "y", "x"], **times}, attrs={"units": "km"}).chunk(
        300
    )
    v = xr.DataArray(V, {**times, "axis": ["vx", "vy", "vz"]})
    result = rv2coe(1.0, r, v)
    assert dask.is_dask_collection(result)
    assert (result.p.units, result.nu.units, result.p.dims) == ("km", "rad", ("time",))
    np.testing.assert_array_equal([result[name] for name in NAMES], EXPECTED)
    with pytest.raises(ValueError, match="dim="):
        rv2coe(1.0, r[:, :3], v[:3])
    np.testing.assert_array_equal(rv2coe(1.0, r[:, :3], v[:3], dim="axis").nu, EXPECTED[5, :3])


def labelled(vectors, labels, order):
    array = xr.DataArray(vectors[:5], dims=("time", "axis"))
    return (array.assign_coords(axis=labels) if labels else array).isel(axis=order)


XYZ, ZYX, YZX = [0, 1, 2], [2, 1, 0], [1, 2, 0]


@pytest.mark.parametrize(
    "labels",
    [
        ["x_dot", "y_dot", "z_dot"],
        ["VX (km/s)", "VY (km/s)", "VZ (km/s)"],
        ["velocityX", "velocityY", "velocityZ"],
        ["dx/dt", "v_y", "zdot"],
        [b"vx", b"vy", b"vz"],
        ["u", "v", "w"],
        [1, 2, 3],
        [0, 1, 2],
    ],
    ids=str,
)
def test_labels_put_the_components_in_order(labels):
    result = rv2coe(1.0, labelled(R, list("xyz"), ZYX), labelled(V, labels, YZX))
    np.testing.assert_array_equal(result.to_dataarray(), EXPECTED[:, :5])


def test_labels_beside_the_index_count_too():
    r = labelled(R, None, ZYX).assign_coords(axis=[0, 1, 2], name=("axis", list("zyx")))
    v = labelled(V, list("xyz"), XYZ)
    np.testing.assert_array_equal(rv2coe(1.0, r, v).to_dataarray(), EXPECTED[:, :5])
    with pytest.raises(ValueError, match="disagree"):
        rv2coe(1.0, r.assign_coords(axis=list("xyz")), v)


def test_labels_that_leave_the_order_open_are_refused():
    other, rates = ["out", "along", "up"], ["v_out", "v_along", "v_up"]
    for a, b in ((list("xyz"), None), (None, list("xyz")), (other, rates), (other, None)):
        result = rv2coe(1.0, labelled(R, a, XYZ), labelled(V, b, XYZ))
        np.testing.assert_array_equal(result.to_dataarray(), EXPECTED[:, :5])
    for a, b in ((list("xyz"), None), (list("xyz"), rates), (other, rates), (other, list("xyz"))):
        pair = labelled(R, a, ZYX), labelled(V, b, XYZ)
        for r, v in (pair, pair[::-1]):
            with pytest.raises(ValueError, match="assign_coords"):
                rv2coe(1.0, r, v)


def test_the_core_refuses_labels_that_are_out_of_order():
    r = labelled(R, list("xyz"), ZYX)
    for form in (r, r.to_pandas(), r.to_pandas().iloc[0]):
        with pytest.raises(ValueError, match="labelled z, y, x: put it in the order"):
            core.rv2coe(1.0, form, V[:5])
    np.testing.assert_array_equal(core.rv2coe(1.0, r.sortby("axis"), V[:5]), EXPECTED[:, :5])


def test_mistakes_show_before_any_computing():
    r = da.from_array(R)
    with pytest.raises(TypeError, match="has units"):
        rv2coe(1.0, r, V * u.km / u.s)
    with pytest.raises(TypeError, match="has units"):
        rv2coe(1.0, da.from_array(R * u.km, asarray=False), V)
    with pytest.raises(ValueError, match="must have shape"):
        rv2coe(1.0, r.T, V.T)
    with pytest.raises(ValueError, match="method"):
        rv2coe(1.0, r, V, method="al9")


def test_many_files_on_a_cluster_give_the_numbers_of_the_command(client, tmp_path):
    pandas = pytest.importorskip("pandas")
    for i in range(5):
        body = lines(" ", EPOCHS, STATES * (1 + i / 10))
        text = OEM_HEADER + segment(body, ["EARTH", "VENUS"][i % 2], system=["UTC", "TT"][i > 2])
        (tmp_path / f"{i}.oem").write_text(text.replace("Probe", f"Probe {i}"), "utf-8")
    paths = sorted(map(str, tmp_path.iterdir()))
    astro_coe.write(text := io.StringIO(), astro_coe.read_table(paths))
    expected = pandas.read_csv(io.StringIO(text.getvalue()), float_precision="round_trip")
    lazy = read_table(tmp_path / "*.oem")
    assert lazy.npartitions == 5
    found = lazy.compute(scheduler=client)
    assert {"epoch_utc", "object", "file", "center", "a_km", "inc_deg"} < set(expected)
    for name in expected:
        assert found[name].tolist() == expected[name].tolist()


def test_a_parquet_dataset_on_a_cluster(client, tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(np.hstack([R, V]) * 1000, columns=["x", "y", "z", "vx", "vy", "vz"])
    frame["night"] = np.arange(1000) // 400
    frame["id"] = 2**60 + np.arange(1000)
    frame.to_parquet(tmp_path / "survey", partition_cols=["night"])
    (tmp_path / "survey" / "_SUCCESS").touch()
    gm = 1e9 * u.km**3 / u.s**2
    lazy = read_table(tmp_path / "survey", gm, units="km,km/s", elements=["ecc"])
    found = lazy.compute(scheduler=client)
    np.testing.assert_allclose(found["ecc"], EXPECTED[1], rtol=1e-12)
    assert found["id"].tolist() == frame["id"].tolist()
    assert found["night"].tolist() == frame["night"].astype(str).tolist()


@pytest.mark.parametrize(
    ("key", "values"),
    [("frame", ["ICRF", "ITRF"]), ("center", ["earth", "moon"]), ("time_scale", ["TDB", "TDB"])],
)
@pytest.mark.parametrize("pattern", ["", "/*/*.parquet"])
def test_a_partitions_name_counts_like_a_column(key, values, pattern, tmp_path):
    state = {"x_km": 7e3, "y_km": 0.0, "z_km": 0.0, "vx_km_s": 0.0, "vy_km_s": 7.0, "vz_km_s": 1.0}
    frame = pytest.importorskip("pandas").DataFrame(
        {"epoch": "2020-01-01", **state, "frame": "ICRF", key: values}
    )
    frame.to_parquet(tmp_path / "flat.parquet")
    frame.to_parquet(tmp_path / "parts", partition_cols=[key])
    expected = astro_coe.read(tmp_path / "flat.parquet", "earth")
    found = read_table(f"{tmp_path}/parts{pattern}", "earth").compute()
    np.testing.assert_allclose(found["a_km"], expected.a.to_value(u.km), rtol=1e-13)
    assert f"epoch_{expected.epoch.scale}" in found


def test_a_file_with_only_its_header_is_an_empty_partition(tmp_path):
    (tmp_path / "a.csv").write_text(CSV.partition("\n")[0])
    (tmp_path / "b.csv").write_text(CSV)
    with pytest.warns(UserWarning, match=r"a\.csv: the table has no rows"):
        assert len(read_table(tmp_path, "earth").compute(scheduler="synchronous")) == 3


def test_files_that_do_not_fit_the_first_are_refused_by_name(tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    (tmp_path / "b.csv").write_text("mass," + CSV.replace("\n2020", "\n12,2020"))
    with pytest.raises(astro_coe.ReadError, match=r"b\.csv: it has a column 'mass'"):
        read_table(tmp_path, "earth").compute()
    found = read_table([tmp_path / "b.csv", tmp_path / "a.csv"], "earth", states=True).compute()
    assert found["mass"].isna().tolist() == [False] * 3 + [True] * 3
    np.testing.assert_allclose(found["x_km"], np.tile(STATES[:, 0], 2), rtol=1e-13)
    with pytest.raises(FileNotFoundError, match="no file matches"):
        read_table(tmp_path / "*.oem")


def test_a_files_own_columns_arrive_whole(tmp_path):
    state = {"x_km": 7e3, "y_km": 0.0, "z_km": 0.0, "vx_km_s": 0.0, "vy_km_s": 7.0, "vz_km_s": 1.0}
    own = {"source": np.array([2**63 + 5], np.uint64), "segment": "intro", "mags": [[1.5, 2.5]]}
    pytest.importorskip("pandas").DataFrame(state | own).to_parquet(tmp_path / "a.parquet")
    found = read_table(tmp_path, "earth").compute(scheduler="synchronous")
    assert [found[name][0] for name in own] == [2**63 + 5, "intro", "[1.5, 2.5]"]


def test_a_later_file_may_leave_a_column_empty(tmp_path):
    (tmp_path / "a.csv").write_text("count," + CSV.replace("\n2020", "\n12,2020"))
    (tmp_path / "b.csv").write_text("count," + CSV.replace("\n2020", "\n,2020"))
    found = read_table(tmp_path, "earth").compute(scheduler="synchronous")
    assert found["count"].fillna(0).tolist() == [12] * 3 + [0] * 3


def test_the_name_of_a_folder_counts_for_a_text_file_too(tmp_path):
    pytest.importorskip("dask.dataframe")
    for key in ("center=mars", "center=earth/frame=ITRF"):
        (tmp_path / key).mkdir(parents=True)
        (tmp_path / key / "1.csv").write_text(CSV)
    r, v = np.split(STATES, 2, axis=1)
    spin = np.cross([0, 0, 7.292115e-5], r)
    for key, gm, velocity in ("center=mars", 42828.37, v), ("center=earth", 398600.44, v + spin):
        by_energy = 1 / (2 / np.linalg.norm(r, axis=1) - np.sum(velocity**2, axis=1) / gm)
        found = read_table(tmp_path / key).compute(scheduler="sync")["a_km"]
        np.testing.assert_allclose(found, by_energy, 1e-5)


def test_a_file_that_has_changed_is_read_anew(tmp_path, client):
    pytest.importorskip("dask.dataframe")
    (path := tmp_path / "a.csv").write_text(CSV)
    kept = client.persist(read_table(path, "earth"))
    assert len(client.compute(kept).result()) == 3
    path.write_text(CSV + lines(","))
    assert len(client.compute(client.persist(read_table(path, "earth"))).result()) == 6


def test_late_time_scales_and_other_centres(tmp_path):
    pytest.importorskip("dask.dataframe")
    header = "epoch,center,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n"
    (tmp_path / "a.csv").write_text(
        header + "".join(f"2026-01-01 TT,{x},7e3,0,0,0,2,1\n" for x in ("earth", "mars"))
    )
    dates = ["2026-01-01"] * 30 + ["2026-01-01 TT"]
    rows = "".join(f"{date},7e3,0,0,0,2,1\n" for date in dates)
    (tmp_path / "b.csv").write_text("# center: moon\n" + header.replace("center,", "") + rows)
    with small_blocks():
        frame = read_table(tmp_path / "*.csv").compute(scheduler="sync")
        swapped = read_table([tmp_path / "b.csv", tmp_path / "a.csv"]).compute(scheduler="sync")
    assert list(frame["center"]) == ["earth", "mars"] + ["moon"] * 31
    assert list(swapped["center"])[-3:] == ["moon", "earth", "mars"]
    assert set(frame["epoch_tt"]) == {"2026-01-01T00:00:00.000000000"}
