"""Small files of each format, all of the same three states."""

import json
import re

import numpy as np

from support import GM_EARTH, state_of

KNOWN = np.array(
    [
        (8000.0, 0.1, 0.5, 1.0, 2.0, 0.3),
        (9000.0, 1.5, 2.5, 4.0, 5.0, -1.0),
        (7e3, 0.2, 1.5, 3, 1, 2),
    ]
)
STATES = np.array([np.concatenate(state_of(GM_EARTH, *row)) for row in KNOWN])
EPOCHS = ["2020-01-31T12:00:00.000", "2020-02-01T00:00:00.000", "2020-02-01T12:00:00.000"]
JDS = [2458880.0, 2458880.5, 2458881.0]


def lines(delimiter, epochs=EPOCHS, states=STATES):
    rows = zip(epochs, states, strict=True)
    return "".join(delimiter.join([t, *(f"{x:.16e}" for x in row)]) + "\n" for t, row in rows)


def segment(body=None, centre="EARTH", frame="EME2000", system="UTC", extra=""):
    return (
        f"META_START\nOBJECT_NAME = Probe\nCENTER_NAME = {centre}\nREF_FRAME = {frame}\n"
        f"TIME_SYSTEM = {system}\n{extra}META_STOP\n\n{lines(' ') if body is None else body}"
    )


OEM_HEADER = "CCSDS_OEM_VERS = 2.0\nCOMMENT café\nORIGINATOR = TEST\n"
OEM = OEM_HEADER + segment()
CSV = "epoch,x (km),y (km),z (km),vx (km/s),vy (km/s),vz (km/s)\n" + lines(",")

_TAGS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_VECTORS = "".join(
    "<stateVector>"
    + "".join(f"<{tag}>{cell}</{tag}>" for tag, cell in zip(_TAGS, line.split(), strict=True))
    + "</stateVector>\n"
    for line in lines(" ").splitlines()
)
XML_BODY = f"""<oem version="3.0"><header><COMMENT>café</COMMENT></header><body><segment>
<metadata><CENTER_NAME>Earth</CENTER_NAME><REF_FRAME>ICRF</REF_FRAME>
<TIME_SYSTEM>UTC</TIME_SYSTEM></metadata><data>
{_VECTORS}<covarianceMatrix><EPOCH>2020-01-01T00:00:00</EPOCH><CX_X>1</CX_X></covarianceMatrix>
</data></segment></body></oem>
"""
XML = '<?xml version="1.0" encoding="UTF-8"?>\n' + XML_BODY

_RULE = "*" * 40


def horizons(titles, body, units="KM-S", frame="Reference frame : ICRF"):
    return f"""{_RULE}
Ephemeris / WWW_USER Pasadena, USA      / Horizons
{_RULE}
Target body name: Probe (-1)                      {{source: test}}
Center body name: Earth (399)                     {{source: DE441}}
Center-site name: BODY CENTER
Output units    : {units}
Output type     : GEOMETRIC cartesian states
{frame}
  Equivalent ICRF heliocentric cartesian coordinates (au, au/d):
   X= 1.0E+00  Y=-2.0E+00  Z=-1.0E+00
  VX= 9.0E-03 VY= 3.0E-03 VZ=-2.0E-04
{_RULE}
{titles}
{_RULE}
$$SOE
{body}$$EOE
{_RULE}
"""


def horizons_csv(states=STATES, **options):
    dates = [f"{jd:.9f}, A.D. 2020-Jan-31 00:00:00.0000, n.a." for jd in JDS]
    titles = "JDTDB, Calendar Date (TDB), delta-T, X, Y, Z, VX, VY, VZ, LT,"
    return horizons(titles, lines(", ", dates, states).replace("\n", ", n.a.,\n"), **options)


_RECORD = (
    "{:.9f} = A.D. 2020-Jan-31 00:00:00.0000 TDB\n X ={: .16E} Y ={: .16E} Z ={: .16E}\n"
    " VX={: .16E} VY={: .16E} VZ={: .16E}\n LT= n.a. RG= 1.0 RR= 1.0\n"
)
HORIZONS = horizons(
    "JDTDB\n   X     Y     Z\n   VX    VY    VZ\n   LT    RG    RR",
    "".join(_RECORD.format(jd, *row) for jd, row in zip(JDS, STATES, strict=True)),
)
GMAT = "Sat.UTCGregorian   Sat.X   Sat.Y   Sat.Z   Sat.VX   Sat.VY   Sat.VZ\n" + lines(
    "   ", ["31 Jan 2020 12:00:00.000", "01 Feb 2020 00:00:00.000", "01 Feb 2020 12:00:00.000"]
)


def _keywords(state):
    units = ["km"] * 3 + ["km/s"] * 3
    return "".join(
        f"{k} = {x:.16e} [{u}]\n" for k, x, u in zip(_TAGS[1:], state, units, strict=True)
    )


def opm(row=0, extra=""):
    return (
        "CCSDS_OPM_VERS = 3.0\nCOMMENT X = 1\nOBJECT_NAME = Probe\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = GCRF\nTIME_SYSTEM = UTC\nEPOCH = {EPOCHS[row]}\n"
        f"{_keywords(STATES[row])}{extra}"
    )


CDM = f"CCSDS_CDM_VERS = 1.0\nTCA = {EPOCHS[0]}\nRELATIVE_POSITION_R = 1 [m]\n" + "".join(
    f"OBJECT = OBJECT{i + 1}\nOBJECT_NAME = {name}\nREF_FRAME = EME2000\n{_keywords(STATES[i])}"
    f"CR_R = {i + 4} [m**2]\n"
    for i, name in enumerate(["Probe", "Debris"])
)


def stk(keywords="CoordinateSystem J2000\n", body=None, form="TimePosVel", count=3):
    body = lines(" ", ["0.0", "4.32e4", "86400"], STATES * 1000) if body is None else body
    return (
        f"stk.v.12.0\n# WrittenBy café\nBEGIN Ephemeris\nNumberOfEphemerisPoints {count}\n"
        f"ScenarioEpoch 31 Jan 2020 12:00:00.000\n{keywords}"
        f"Ephemeris{form}\n\n{body}END Ephemeris\n"
    )


TEXTS = {
    "opm": opm(0) + opm(1) + opm(2),
    "stk": stk(
        "CoordinateSystem ICRF\nDistanceUnit Kilometers\n", lines(" ", ["0", "43200", "86400"])
    ),
    "oem": OEM,
    "xml": XML,
    "horizons": HORIZONS,
    "horizons csv": horizons_csv(),
    "csv": CSV,
    "gmat": GMAT,
}


SORCHA = (
    "ObjID,FORMAT,q,e,inc,node,argPeri,t_p_MJD_TDB,epochMJD_TDB\nA,COM,2,0.2,10,30,60,59900,60000\n"
)
MPC_JSON = json.dumps(
    {
        "CAR": {
            "coefficient_names": ["x", "y", "z", "vx", "vy", "vz"],
            "coefficient_values": [1, 0, 0, 0, 0.016, 0.012],
            "covariance": {f"cov{i}{j}": 1e-16 * (i == j) for i in range(6) for j in range(i, 6)},
        },
        "epoch_data": {"epoch": 60000.0, "timeform": "MJD", "timesystem": "TDT"},
        "system_data": {"refsys": "Ecliptic"},
    }
)


def _named(**values):
    return [{"name": name, "value": str(value)} for name, value in values.items()]


SBDB_JSON = json.dumps(
    {
        "object": {"fullname": "(2031 AB)", "orbit_id": "1"},
        "orbit": {
            "epoch": "2460000.5",
            "elements": _named(e=0.2, a=2.5, q=2, i=10, om=30, w=60, ma=90, tp=2459639.55),
            "covariance": {
                "epoch": "2459000.5",
                "elements": _named(e=0.19, q=2.1, i=11, om=31, w=61, tp=2458700.25),
                "labels": ["e", "q", "tp", "node", "peri", "i"],
                "data": np.diag((np.arange(1, 7) * 1e-6) ** 2).astype(str).tolist(),
            },
        },
    }
)


# The table of CSV, as people save it.
HEADER = CSV.splitlines(keepends=True)[0]
BARE = "epoch,x,y,z,vx,vy,vz\n"
GROUPED = "".join(
    t + "".join(f";{x:,.13f}" for x in row) + "\n" for t, row in zip(EPOCHS, STATES, strict=True)
)

FORMS = {
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", "  "),
    "spaces after commas": CSV.replace(",", ", "),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda m: f'"{m[0].replace(".", ",")}"', CSV),
    "thousands": HEADER.replace(",", ";") + GROUPED,
    "continental thousands": HEADER.replace(",", ";")
    + GROUPED.translate(str.maketrans(".,", ",.")),
    "title": "States of x, y, z\nsep=,\n\n" + CSV,
    "commented header": "# made by hand\n# " + CSV + "# the end\n",
    "units row": BARE + "UTC,km,km,km,km/s,km/s,km/s\n" + lines(","),
    "units in brackets": BARE.replace(",", " ")
    + "[km] [km] [km] [km/s] [km/s] [km/s]\n"
    + lines(" "),
    "units row with gaps": CSV.replace("\n", "\n,km,km,km,-,-,\n", 1),
    "blank rows": CSV.replace("\n", "\n,,,,,,\n\n"),
    "closing delimiters": CSV.replace("\n", ",\n"),
    "names that look like comments": "id," + CSV.replace("\n2020", "\n#1,2020"),
    "line breaks in cells": "id," + CSV.replace("\n2020", '\n"two\nlines",2020'),
    "wide brackets": CSV.replace("(", "（").replace(")", "）"),
    "minus signs": re.sub(r",-", ",\u2212", CSV),
    "Fortran exponents": CSV.replace("e+", "D+"),
    "repeated header": GMAT.replace("\n01", "\n" + GMAT.splitlines()[0] + "\n01"),
}


def mutate(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 3, 30, len(data)])
        other = rng.randrange(len(data) + 1)
        pieces = [b"", rng.randbytes(1), data[other : other + rng.choice([5, 80])], b"9" * 400]
        pieces += [
            *(bytes([c]) for c in b'\n ,;"=<>-.:#e0'),
            b"nan",
            b"1e999",
            b"$$SOE\n",
            b"META_START\n",
        ]
        data = data[:start] + rng.choice(pieces) + data[stop:]
    return data


# Made-up rows in the columns of MPCORB.DAT.
ASTEROIDS = "".join(
    f"{i:05}   {i % 20:5.2f}  0.15 K25BL {i * 7.3:9.5f}  110.00000   20.50000  {i * 3.1:9.5f}  "
    f"0.2500000  0.12320096 {1 + i / 7:11.7f}{f'({i}) Body':>71}\n"
    for i in range(1, 41)
)
