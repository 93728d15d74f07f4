"""The one table of bodies: names, NAIF ids, GM and poles. The figures are in bodies.csv.

`known_name` turns any spelling into a key of `BODIES`, which is how a body is named everywhere
else. `GM` has the bodies whose mass is known.
"""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._adapter.quantities import KM3_S2, strip
from .._types import Array, Rows
from .._types import Body as HostBody

SSB = "solar system barycenter"
EMB = "earth-moon barycenter"


class Body(NamedTuple):
    naif_id: int
    gm: float | None  # km³/s²
    pole: tuple[float, ...]  # as in bodies.csv, or empty


class Attractor(NamedTuple):
    k: u.Quantity  # a Quantity, scalar or one per state
    name: str | None = None
    body: HostBody | None = None  # the host's Body, if one was given
    host: str | None = None
    missing: Array | None = None  # where k was masked

    def take(self, rows: Rows, size: int) -> "Attractor":
        """That of some of `size` orbits."""
        if self.k.isscalar:
            return self
        if self.k.shape not in ((1,), (size,)):
            raise ValueError(f"a GM has shape {self.k.shape}: give one, or {size}")
        missing = None if self.missing is None else np.broadcast_to(self.missing, size)[rows]
        return self._replace(k=np.broadcast_to(self.k, size, subok=True)[rows], missing=missing)

    def flattened(self, shape: tuple[int, ...]) -> "Attractor":
        """That of orbits of this shape, once they stand in one row."""
        if self.k.isscalar:
            return self
        missing = None if self.missing is None else np.broadcast_to(self.missing, shape).ravel()
        return self._replace(k=np.broadcast_to(self.k, shape, subok=True).ravel(), missing=missing)


def read_rows(file: str) -> list[list[str]]:
    lines = Path(__file__).with_name(file).read_text(encoding="ascii").splitlines()
    return [line.split(",") for line in lines if not line.startswith("#")]


BODIES = {
    name: Body(int(code), float(gm) if gm else None, tuple(float(x) for x in pole if x))
    for code, name, gm, *pole in read_rows("bodies.csv")
}
GM = {name: body.gm for name, body in BODIES.items() if body.gm is not None}
_BY_ID = {body.naif_id: name for name, body in BODIES.items()}
MAJOR = tuple(_BY_ID[code] for code in (10, 301, *range(199, 1000, 100)))  # Sun, Moon and planets


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower()).replace("barycentre", "barycenter")


def naif_ids(name: str) -> tuple[int, ...]:
    """The ids under which a kernel may have a body: NAIF numbers asteroids in two ways."""
    code = BODIES[name].naif_id
    number = _minor_number(name)
    if number is None or code > 10_000_000:
        return (code,)
    return tuple(dict.fromkeys((code, 2_000_000 + number, 20_000_000 + number)))


def _minor_number(name: str) -> int | None:
    code = BODIES[name].naif_id
    if code // 1_000_000 in (2, 20, 920):
        return {"ida": 243}.get(name, code % 1_000_000)
    return {"gaspra": 951}.get(name)


def _spellings() -> dict[str, str]:
    found = {
        "ssb": SSB,
        "solarsystem": SSB,
        "solarbarycenter": SSB,
        **dict.fromkeys(("emb", "earthmoon", "earthbarycenter"), EMB),
        **dict.fromkeys(("mercurybarycenter", "1"), "mercury"),
        **dict.fromkeys(("venusbarycenter", "2"), "venus"),
        "luna": "moon",
        "sol": "sun",
    }
    for name in BODIES:
        found |= dict.fromkeys([_squeezed(name), *map(str, naif_ids(name))], name)
        if number := _minor_number(name):
            found[f"{number}{_squeezed(name)}"] = name
    return found


SPELLINGS = _spellings()


@lru_cache(maxsize=1024)
def known_name(name: str) -> str | None:
    """The key of `BODIES` for a name in any letter case and spelling, or for a NAIF id.

    Horizons' forms count too: 'Titan (606)' and '1 Ceres (A801 AA)'.
    """
    text = name.strip()
    if re.fullmatch(r"[\W\d]*", text):  # A sign or a point makes it another number.
        return SPELLINGS.get(text.removesuffix(".0"))  # as pandas writes a column with gaps
    noted = re.fullmatch(r"(.+?)\s*\((?:(\d+)|[A\d]\d{3} [A-Z]{2}\d*)\)", text)
    if noted is None:
        return SPELLINGS.get(_squeezed(text))
    name = _squeezed(noted[1])
    number = noted[2]
    if number is None:
        return SPELLINGS.get(name)
    # It is a NAIF id in 'Titan (606)' and a minor planet's in 'Vesta (4)', so the name must agree.
    named = SPELLINGS.get(name)
    by_id = SPELLINGS.get(number)
    if by_id and (by_id in (named, named and barycentre_of(named)) or by_id.endswith(f" {name}")):
        return by_id
    return SPELLINGS.get(number + name)


def body_name(name: str, argument: str = "attractor") -> str:
    key = known_name(name)
    if key is None:
        cure = "give" if argument in ("origin", "name", "planet") else "give its GM instead, or"
        raise ValueError(
            f"{argument} {name!r} is not a known body: {cure} the name or NAIF id of the Sun, a "
            "planet, a moon, a large asteroid or a barycentre, such as 'earth', 'titan', 'ceres', "
            "'jupiter barycenter' or 'ssb'"
        )
    return key


def is_barycentre(name: str) -> bool:
    return name.endswith("barycenter")


def barycentre_of(name: str) -> str | None:
    """The barycentre of the system that a planet, a moon or a binary asteroid belongs to."""
    code = BODIES[name].naif_id
    if 100 < code < 1000:  # a planet or a moon
        return _BY_ID.get(code // 100)
    if code > 10**8:  # one of a pair of asteroids
        return _BY_ID.get(code % 10**8)
    return None


def primary_of(barycentre: str) -> str | None:
    """The heaviest member of a system."""
    code = BODIES[barycentre].naif_id
    if code == 0:
        return "sun"
    if code < 10:  # a planet's system
        return _BY_ID.get(code * 100 + 99)
    return _BY_ID.get(code + 9 * 10**8)


def steady_centre(name: str) -> str:
    """For a planet beyond the Earth its system's barycentre, which its moons do not shake."""
    system = barycentre_of(name)
    return system if system and name != "earth" and primary_of(system) == name else name


def stated_gm(value: str | u.Quantity, argument: str, in_code_units: bool = False) -> Attractor:
    k = strip(argument, value, "gravitational parameter", in_code_units)
    return Attractor(u.Quantity(k.values, k.unit, dtype=float), missing=k.missing)


@cache
def _attractor_called(name: str) -> Attractor:
    gm = u.Quantity(GM[name], KM3_S2)
    gm.flags.writeable = False
    return Attractor(gm, name)


def gravity(value: str | u.Quantity, argument: str) -> Attractor:
    """A mass from a body's name or a GM."""
    if isinstance(value, str):
        name = body_name(value, argument)
        if name not in GM:
            raise ValueError(f"the mass of {name} is not known: pass its GM as {argument}=")
        return _attractor_called(name)
    if not isinstance(value, (np.ndarray, list)):
        raise TypeError(
            f"{argument} must be a body's name such as 'earth', a host's Body, or a GM with units "
            f"such as u.km**3 / u.s**2, not {value!r}"
        )
    return stated_gm(value, argument)
