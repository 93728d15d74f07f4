"""The series of ERFA for the Sun, the Moon and the planets, which are astropy's default.

They round their own time and angles, by up to 10 cm far from 2000. Interpolated positions differ
from astropy's by about that, which no finer grid would mend.
"""

from collections.abc import Callable

import erfa
import numpy as np

from ..._time.instants import CENTURY, DAY, Instants
from ..._types import Array
from ..bodies import BODIES, EMB, GM, SSB
from ..interpolation import Interpolator

_MOONS_SHARE = GM["moon"] / GM[EMB]

# The built-in ephemeris has each of these about another, and is wrong by at most so many km and
# m/s from 1900 to 2100, as asv_bench/builtin_errors.py measures against DE440.
_LINKS = {
    SSB: ("sun", 140, 0.00037),
    "earth": ("sun", 12, 0.0044),
    "moon": ("earth", 29, 0.15),
    EMB: ("earth", 29 * _MOONS_SHARE, 0.15 * _MOONS_SHARE),
    "mercury": ("sun", 1500, 1.5),
    "venus": ("sun", 3600, 1.9),
    "mars barycenter": ("sun", 27_000, 4.6),
    "jupiter barycenter": ("sun", 250_000, 17),
    "saturn barycenter": ("sun", 590_000, 37),
    "uranus barycenter": ("sun", 1_200_000, 30),
    "neptune barycenter": ("sun", 280_000, 22),
}


def _chain(body: str) -> set[str]:
    return set() if body == "sun" else {body} | _chain(_LINKS[body][0])


def _in_km(pv: Array) -> Array:
    return np.asarray(np.hstack([pv["p"], pv["v"] / DAY]) * (erfa.DAU / 1000))


def _links(names: set[str], whole: Array, part: Array) -> dict[str, Array]:
    # The ufuncs do not warn of distant dates: `error` accounts for those.
    found: dict[str, Array] = {}
    if names & {SSB, "earth"}:
        earth, barycentric = map(_in_km, erfa.ufunc.epv00(whole, part)[:2])
        found |= {"earth": earth, SSB: earth - barycentric}
    if names & {"moon", EMB}:
        moon = _in_km(erfa.moon98(whole, part))
        found |= {"moon": moon, EMB: moon * _MOONS_SHARE}
    for name in names - set(found):
        planet = int(str(BODIES[name].naif_id)[0])
        found[name] = _in_km(erfa.ufunc.plan94(whole, part, planet)[0])
    return found


class Builtin:
    """ERFA's series, as astropy uses them, but with the Earth-Moon barycentre between the two.

    astropy's own barycentre lies up to 4700 km from there.
    """

    name = source = "builtin"

    def has(self, body: str) -> bool:
        return body == "sun" or body in _LINKS

    def covers(self, epochs: Instants) -> bool:
        return True

    def between(self, body: str, centre: str, epochs: Instants) -> Callable[[Instants], Array]:
        up = _chain(body)
        down = _chain(centre)

        def state(when: Instants) -> Array:
            links = _links(up ^ down, *when.julian("tdb"))
            return np.asarray(sum(links[x] * (1 if x in up else -1) for x in sorted(up ^ down)))

        return Interpolator(state, epochs, 1 / 8).at

    def error(self, body: str, centre: str, epochs: Instants) -> Array:
        km, m_s = np.sum([_LINKS[x][1:] for x in _chain(body) ^ _chain(centre)], axis=0)
        # ERFA's notes have the errors grow no faster than this outside 1900 to 2100.
        growth = max(1.0, (abs(epochs.day).max(initial=0) / CENTURY) ** 2)
        return np.asarray(growth * np.array([km, m_s / 1000]))
