import pytest
import spiceypy

from astro_coe._frames import bodies


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        ("EARTH_MOON|Earth-Moon Barycentre|EARTH BARYCENTER|emb|3", "earth-moon barycenter"),
        ("SolarSystemBarycenter|SSB|0|Solar System Barycenter (0)", "solar system barycenter"),
        ("301|Luna|Moon (301)", "moon"),
        ("Ceres|1 Ceres (A801 AA)|(1) Ceres|2000001|20000001", "ceres"),
        ("Europa|502", "europa"),
        ("52 Europa|Europa (2000052)", "52 europa"),
        ("-301|3.01|9 Metis|Juno (spacecraft) (-61)|Europa Clipper|", None),
    ],
)
def test_spellings(spellings, name):
    assert {bodies.known_name(text) for text in spellings.split("|")} == {name}


def test_systems():
    assert bodies.barycentre_of("titan") == bodies.barycentre_of("saturn") == "saturn barycenter"
    assert bodies.barycentre_of("dimorphos") == "didymos barycenter"
    assert bodies.barycentre_of("venus") is bodies.barycentre_of("ceres") is None
    assert [bodies.primary_of(x) for x in (bodies.SSB, bodies.EMB)] == ["sun", "earth"]


def test_ids_and_masses_are_naifs(naif):
    for name, body in bodies.BODIES.items():
        with spiceypy.no_found_check():
            spices_name, found = spiceypy.bodc2n(body.naif_id)
        assert not found or bodies.known_name(spices_name) == name
        if name not in ("earth", bodies.SSB):
            has_gm = spiceypy.bodfnd(body.naif_id, "GM")
            gm = spiceypy.bodvcd(body.naif_id, "GM", 1)[1][0] if has_gm else 0
            assert (body.gm or 0) == pytest.approx(gm, rel=1e-15, abs=0), name
    listed = {int(code) for code in spiceypy.gdpool("BODY000_GMLIST", 0, 200) if code < 10**7}
    assert all(bodies.known_name(str(code)) for code in listed)


def test_a_body_of_unknown_mass_asks_for_it():
    with pytest.raises(ValueError, match="mass of itokawa is not known: pass its GM"):
        bodies.gravity("Itokawa", "attractor")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Vesta (4)", "vesta"),
        ("Ceres (1)", "ceres"),
        ("Hygiea (10)", "hygiea"),
        ("Europa (52)", "52 europa"),
        ("Europa (502)", "europa"),
        ("Mars Barycenter (4)", "mars barycenter"),
        ("Io (85)", None),
        ("DELTA 2 R/B(1)", None),
    ],
)
def test_a_number_counts_only_if_the_name_agrees(text, name):
    assert bodies.known_name(text) == name
