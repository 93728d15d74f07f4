"""No word that changes the meaning of a table is passed over, in any dialect or container."""

import random
import warnings
from typing import NamedTuple

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable, Table

import astro_coe
from astro_coe import Elements, ReadError
from astro_coe._tables.account import Fate
from astro_coe._tables.in_memory import from_table
from astro_coe._tables.roles import assign_roles
from astro_coe._tables.schema import TableOptions

ROCK = {"a": 2.5, "ecc": 0.2, "inc": 1.0, "raan": 40.0, "argp": 30.0, "mean_anomaly": 20.0}
LOW = ROCK | {"a": 9000.0}
HELIOCENTRIC = {"x": 1.5, "y": 0.1, "z": 0.2, "vx": 0.001, "vy": 0.014, "vz": 0.002}
GEOCENTRIC = {"x": 7000.0, "y": 100.0, "z": 200.0, "vx": 0.1, "vy": 6.0, "vz": 4.5}


class Meaning(NamedTuple):
    centre: str
    frame: str
    length: str
    angle: str = "deg"


class Dialect(NamedTuple):
    names: str  # of the six columns
    values: dict
    meaning: Meaning
    others: dict
    options: dict = {}  # noqa: RUF012


SOLAR = Meaning("sun", "ecliptic", "au")
EARTHLY = Meaning("earth", "ICRF", "km")
MJD = {"mjd_tdb": 60000.0}
SORCHA = {"ObjID": "rock", "epochMJD_TDB": 60000.0}
GMAT = {"Sat.TDBModJulian": 30000.5}
DIALECTS = {
    "states": Dialect(
        "x y z vx vy vz",
        HELIOCENTRIC,
        SOLAR,
        MJD,
        {"attractor": "sun", "units": "au,au/d", "frame": "ecliptic"},
    ),
    "states with units": Dialect(
        "x_km y_km z_km vx_km_s vy_km_s vz_km_s",
        GEOCENTRIC,
        EARTHLY,
        MJD | {"center": "earth", "frame": "ICRF"},
    ),
    "elements": Dialect(
        "sma ecc inc raan argp ma",
        LOW,
        EARTHLY,
        MJD,
        {"attractor": "earth", "units": "km", "angle_unit": "deg", "frame": "ICRF"},
    ),
    "JPL": Dialect("a e i om w ma", ROCK, SOLAR, {"full_name": "rock", "epoch": 2460000.5}),
    "MPC": Dialect(
        "a e i Node Peri M", ROCK, SOLAR, {"Principal_desig": "rock", "Epoch": 2460000.5}
    ),
    "Sorcha's elements": Dialect(
        "a e inc node argPeri ma", ROCK, SOLAR, SORCHA | {"FORMAT": "KEP"}
    ),
    "Sorcha's states": Dialect(
        "x y z xdot ydot zdot", HELIOCENTRIC, SOLAR, SORCHA | {"FORMAT": "CART"}
    ),
    "GMAT's states": Dialect("Sat.X Sat.Y Sat.Z Sat.VX Sat.VY Sat.VZ", GEOCENTRIC, EARTHLY, GMAT),
    "GMAT's elements": Dialect(
        "Sat.SMA Sat.ECC Sat.INC Sat.RAAN Sat.AOP Sat.MA", LOW, EARTHLY, GMAT
    ),
}


class Word(NamedTuple):
    """One change of meaning, as each place would spell it."""

    change: dict | None  # None if no orbit can be made of the numbers
    in_names: list
    in_titles: list
    in_folders: list


def centre(body, adjective, *short):
    titles = [f"{adjective} elements", f"{adjective.title()}.", f"relative to the {body}"]
    titles += [f"origin: {body}", f"center = {body}", f"{body}-centred", f"positions wrt {body}"]
    names = [adjective, f"wrt_{body}", *short]
    return Word({"centre": body}, names, titles, [adjective, f"center={body}", f"origin={body}"])


def frame(name, *spellings):
    titles = [f"{x} coordinates" for x in spellings] + [f"in the {x} frame" for x in spellings]
    return Word(
        {"frame": name}, spellings, [*titles, f"frame: {name}"], [*spellings, f"frame={name}"]
    )


WORDS = [
    centre("ssb", "barycentric", "ssb", "bary"),
    centre("sun", "heliocentric", "helio"),
    centre("earth", "geocentric"),
    centre("mars", "areocentric", "mars"),
    frame("ecliptic", "ecliptic", "ECLIPJ2000"),
    frame("ICRF", "equatorial", "EME2000"),
    frame("ITRF", "ITRF", "ECEF"),
    frame("TEME", "TEME"),
    Word(None, ["rotating", "galactic"], ["rotating frame", "galactic coordinates"], ["rotating"]),
    Word({"length": "m"}, ["m"], ["lengths in metres", "units: m", "all in m"], ["units=m"]),
    Word({"length": "pc"}, ["pc"], ["distances in parsecs", "Units: pc"], ["units=pc"]),
    Word({"angle": "rad"}, ["rad"], ["angles in radians", "(radians)"], ["radians"]),
    Word(None, ["log", "log10", "sin"], ["log10 of the values", "sin(i)", "logarithms"], []),
    Word(None, ["norm", "scaled", "DU", "1e3"], ["normalised", "in code units", "in 1000 km"], []),
]


def as_text(columns, title, delimiter):
    lines = [f"# {title}"] if title else []
    lines += [delimiter.join(columns), delimiter.join(map(str, columns.values()))]
    return "\n".join(lines) + "\n"


def as_table(columns, title):
    meta = {"comments": [title]} if title else {}
    return Table({name: [value] for name, value in columns.items()}, meta=meta)


def in_workbook(path, columns, title):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in ([title], list(columns), list(columns.values())):
        book.active.append(row)
    book.save(path)


def in_parquet(path, columns, title):
    table = pytest.importorskip("pyarrow").table({x: [y] for x, y in columns.items()})
    table = table.replace_schema_metadata({"description": title} if title else None)
    pytest.importorskip("pyarrow.parquet").write_table(table, path)


CONTAINERS = {
    "csv": lambda path, columns, title: path.write_text(as_text(columns, title, ",")),
    "txt": lambda path, columns, title: path.write_text(as_text(columns, title, " ")),
    "xlsx": in_workbook,
    "parquet": in_parquet,
    **dict.fromkeys(("ecsv", "fits"), lambda path, *table: as_table(*table).write(path)),
}


def by_meaning(dialect, meaning, attractor):
    """The position, from a table that states everything and has no word to interpret."""
    length = u.Unit(meaning.length)
    speed = u.au / u.day if dialect.meaning.length == "au" else u.km / u.s
    units = {"a": length, "ecc": u.one, **dict.fromkeys("xyz", length)}
    units |= dict.fromkeys(("vx", "vy", "vz"), speed)
    table = QTable(
        {x: [y] * u.Unit(units.get(x, meaning.angle)) for x, y in dialect.values.items()}
    )
    table["mjd_tdb"] = [60000.0]
    table.meta = {"center": meaning.centre, "frame": meaning.frame}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Elements.from_table(table, attractor)


def outcome(path, options):
    """The orbits, or None if there was a warning or an error. The first choice is pasted."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            orbits = astro_coe.read(path, ephemeris="builtin", **options)
        except ReadError as error:
            return outcome(path, options | error.choices[0].options) if error.choices else None
    return None if caught else (orbits, options)


def is_right(orbits, options, dialect, meaning):
    right = by_meaning(dialect, meaning, options.get("attractor"))
    if orbits.attractor != right.attractor or orbits.plane not in (right.plane, None):
        return False
    # Orbits without a plane are taken for equatorial ones.
    if orbits.plane is None and meaning.frame == "ecliptic" != dialect.meaning.frame:
        return False
    return u.allclose(orbits.to_vectors()[0], right.to_vectors()[0], rtol=1e-7)


def with_word(dialect, word, rng):
    """The names of the six columns, the further ones, the title and the folder."""
    names = dialect.names.split()
    place = rng.choice(["names", "title", "title", "folder", "column"])
    if place == "names":
        spelling = rng.choice(word.in_names)
        forms = (
            ["{}_{}", "{}({})"] if spelling in ("m", "pc", "rad", "mars") else ["{}_{}", "{1}_{0}"]
        )
        form = rng.choice(forms)
        kind = next(iter(word.change or [None]))
        has_it = {"length": ("a", *"xyz"), "angle": ("inc", "raan", "argp", "mean_anomaly")}
        roles = has_it.get(kind, dialect.values)
        pairs = zip(dialect.values, names, strict=True)
        return [form.format(x, spelling) if role in roles else x for role, x in pairs], {}, "", "in"
    if place == "title" or not word.in_folders:
        return names, {}, rng.choice(word.in_titles), "in"
    folder = rng.choice(word.in_folders)
    key, _, value = folder.rpartition("=")
    if place == "column" and key not in ("center", "frame") and value != "radians":
        return names, {key or "kind": value}, "", "in"
    return names, {}, "", folder


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("name", DIALECTS)
def test_a_word_changes_the_result_rightly_or_warns_or_is_refused(name, container, tmp_path):
    dialect = DIALECTS[name]
    rng = random.Random(name + container)

    def written(number, names, more, title, folder):
        path = tmp_path / str(number) / folder / f"table.{container}"
        path.parent.mkdir(parents=True)
        columns = dialect.others | more | dict(zip(names, dialect.values.values(), strict=True))
        CONTAINERS[container](path, columns, title)
        return path

    plain = outcome(written("", dialect.names.split(), {}, "", "in"), dialect.options)
    assert is_right(*plain, dialect, dialect.meaning)

    for number, word in enumerate(WORDS * 4):
        meaning = word.change and dialect.meaning._replace(**word.change)
        if meaning == dialect.meaning or (
            meaning and meaning.angle == "rad" and "x" in dialect.values
        ):
            continue
        case = with_word(dialect, word, rng)
        if found := outcome(written(number, *case), dialect.options):
            assert meaning, (case, found[1])
            assert is_right(*found, dialect, meaning), (case, found[1])


@pytest.mark.parametrize(
    "title",
    [
        "Flight log, created 2025-11-07 20:52:02 UTC by mission@example.au",
        "Epochs in Barycentric Dynamical Time (TDB)",
        "Orbital elements of objects with a geocentric distance under 0.05 au",
        "Close approach distance relative to Earth",
        "Heliocentric ecliptic elements, J2000; diameter in km, a in au, angles in degrees",
        "Converted from barycentric to heliocentric elements",
        "Step 10 d, tolerance 1 m, gravity field of degree 8",
        "Mars-crossing asteroids and near-equatorial orbits",
        "The synodic period is 1.3 yr",
        "Mean ecliptic and equinox of J2000",
        "Orbit centered on the Sun; elements with respect to time",
        "Ephemeris time step: 60 s. Time series from GPS",
        "Generated 2024-01-01 10:00:00 GMT+0100",
        "Jupiter J2000 elements. Noise: mu = 0",
        "Orbital elements and Tisserand parameter with respect to Jupiter",
        "H normalized to 1 au (Miles 2020)",
    ],
)
@pytest.mark.filterwarnings("error")
def test_ordinary_titles_raise_no_doubt(read, title):
    dialect = DIALECTS["JPL"]
    columns = dialect.others | dict(zip(dialect.names.split(), ROCK.values(), strict=True))
    orbits = read(as_text(columns, title, ","))
    assert (orbits.attractor, orbits.plane, orbits.a[0]) == ("sun", "ecliptic", 2.5 * u.au)


@pytest.mark.filterwarnings("ignore:the table says")
def test_the_plan_accounts_for_every_column_and_statement():
    columns = {"mjd": 6e4, "mass": 1.0, "kind": "heliocentric", "ta": 1.0, "long_peri": 7.0}
    columns |= dict(zip(DIALECTS["elements"].names.split(), ROCK.values(), strict=True))
    table = as_table(columns, "")
    table.meta["comments"] = ["made on a Friday", "ecliptic", "proper elements"]
    roles = assign_roles([from_table(table)], TableOptions(units="au", angle_unit="deg"))
    fates = {entry.subject: entry.fate for entry in roles.account}
    assert list(fates) == [*columns, *table.meta["comments"]]
    assert {subject: fate for subject, fate in fates.items() if fate is not Fate.USED} == {
        "mass": Fate.CARRIED,
        "long_peri": Fate.NO_BEARING,
        "made on a Friday": Fate.NO_BEARING,
        "proper elements": Fate.NOT_UNDERSTOOD,
    }


@pytest.mark.parametrize("word", ["ssb", "bary", "barycentric"])
@pytest.mark.filterwarnings("error")
def test_a_barycentre_in_the_names(read, word):
    names = ",".join(f"{x}_{word}" for x in HELIOCENTRIC)
    text = f"mjd,{names}\n60000,1,0,0,0,0.0172,0\n"
    with pytest.raises(ReadError) as caught:
        read(text)
    assert read(text, **caught.value.choices[0].options).attractor == "solar system barycenter"
    orbits = read(text, "sun", units="au,au/d", frame="ICRF")
    np.testing.assert_allclose(orbits.a.value, 1.01894, atol=1e-4)


@pytest.mark.filterwarnings("error")
def test_the_caller_may_say_which_barycentre(read):
    text = ",".join(f"{x}_bary" for x in GEOCENTRIC) + "\n7000,0,0,0,6,4.5\n"
    for attractor in ("emb", 4e5 * u.km**3 / u.s**2):
        assert read(text, attractor, units="km-s").to_vectors()[0][0, 0].value == pytest.approx(
            7000
        )


@pytest.mark.filterwarnings("error")
def test_a_title_sets_a_dialects_centre_aside(read):
    text = "# barycentric elements\nfull_name,epoch,e,a,i,om,w,ma\nA,2460000.5,0.2,2.5,1,4,3,2\n"
    for given in ((), ("sun",)):
        with pytest.raises(ReadError, match="barycentric elements") as caught:
            read(text, *given)
        assert caught.value.choices[0].options == {"attractor": "ssb"}
    assert read(text, "ssb").a[0] == 2.5 * u.au


def test_an_unknown_word_warns_unless_the_caller_names_the_columns(read):
    names = [f"{x}_ltc" for x in GEOCENTRIC]
    text = ",".join(names) + "\n7000,0,0,0,6,4.5\n"
    with pytest.warns(UserWarning, match="'ltc', which is not understood") as caught:
        read(text, "earth", units="km-s")
    assert len(caught) == 1
    with pytest.raises(ReadError, match="'ltc', which is not understood"):
        read(text)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(text, "earth", units="km-s", columns=names)


@pytest.mark.parametrize(
    "title",
    [
        "Time zone: UTC+8",
        "Epochs in Terrestrial Time",
        "Time (TAI), generated by GMAT",
        "Bennu-centered frame",
        "Lunar orbit, MCI frame",
        "Reference body: Moon",
        "Using mu = 4902.8 km3/s2",
        "positions [1000 km]",
        "frame: mine",
    ],
)
def test_other_words_that_bear_on_the_numbers(read, title):
    with pytest.warns(UserWarning, match="the title says"):
        read(as_text({"mjd": 6e4} | GEOCENTRIC, title, ","), "earth", units="km-s")
