"""Dask workers. Needs the dask extra."""

from astro_coe.core import rv2coe

from benchmarks.common import scaled, vectors
from measure import shortest


def cluster():
    import dask.array as da
    from distributed import Client

    from astro_coe.dask import rv2coe as lazy_rv2coe

    size, chunk = scaled(40_000_000), 1_000_000
    r, v = vectors(chunk)
    (direct,) = shortest(lambda: rv2coe(1.0, r, v, threads=1))
    print(f"in memory, one thread: {len(r) / direct / 1e6:.0f} million states per second")
    for workers in (1, 2):
        with Client(n_workers=workers, threads_per_worker=1, dashboard_address=None) as client:
            r, v = client.persist(
                [da.random.normal(size=(size, 3), chunks=(chunk, 3)) for _ in "rv"]
            )
            (seconds,) = shortest(lazy_rv2coe(1.0, r, v)[1].max().compute, rounds=4)
        print(f"Dask, {workers} workers: {size / seconds / 1e6:.0f} million states per second")
