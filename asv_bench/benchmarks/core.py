"""Speed and memory of the conversions on plain numbers."""

from astro_coe.core import coe2rv, rv2coe

from .common import METHODS, SETS, cases, vectors


class Methods:
    params = (METHODS, cases(SETS), cases([1, 1_000, 100_000, 10_000_000]))
    param_names = ("method", "set", "states")
    repeat = (3, 10, 2.0)

    def setup(self, method, name, size):
        r, v = vectors(size, name)
        self.r, self.v = (r[0], v[0]) if size == 1 else (r, v)
        self.options = {"method": method} if size == 1 else {"method": method, "threads": 1}
        rv2coe(1.0, self.r[:3], self.v[:3], **self.options)

    def time_rv2coe(self, method, name, size):
        rv2coe(1.0, self.r, self.v, **self.options)


class Threads:
    params = (1, 2, 4)
    param_names = ("threads",)

    def setup(self, threads):
        self.r, self.v = vectors(10_000_000)
        rv2coe(1.0, self.r[:3], self.v[:3])

    def time_rv2coe(self, threads):
        rv2coe(1.0, self.r, self.v, threads=threads)


class Inverse:
    def setup(self):
        self.elements = rv2coe(1.0, *vectors(100_000))
        self.time_coe2rv()

    def time_coe2rv(self):
        coe2rv(1.0, *self.elements, threads=1)


class Memory:
    def setup(self):
        self.r, self.v = vectors(10_000_000)
        rv2coe(1.0, self.r[:3], self.v[:3])

    def peakmem_rv2coe(self):
        rv2coe(1.0, self.r, self.v)
