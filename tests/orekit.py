"""Orekit's own parser of OEMs, with the little data that it needs to open one."""

from functools import cache

import erfa
import numpy as np
import pytest

from support import GM_EARTH

_BODIES = ("Earth", "Moon", "Sun", "Mars", "solar system barycenter")


@cache
def _start():
    """Orekit's data are a separate download. Leap seconds and bodies that stand still will do."""
    pytest.importorskip("orekit_jpype").initVM()
    from java.util import ArrayList
    from jpype import JProxy
    from org.orekit.bodies import CelestialBody, CelestialBodyFactory, CelestialBodyLoader
    from org.orekit.frames import FramesFactory
    from org.orekit.time import DateComponents, OffsetModel, TimeScalesFactory, UTCTAIOffsetsLoader

    def offsets():
        found = ArrayList()
        for year, month, seconds in erfa.leap_seconds.get():
            if year >= 1972:
                found.add(OffsetModel(DateComponents(int(year), int(month), 1), int(seconds)))
        return found

    def body(name):
        methods = {"getName": lambda: name, "getGM": lambda: GM_EARTH * 1e9}
        for frame in ("getInertiallyOrientedFrame", "getIcrfAlignedFrame", "getBodyOrientedFrame"):
            methods[frame] = FramesFactory.getGCRF
        return JProxy(CelestialBody, dict=methods)

    loader = JProxy(UTCTAIOffsetsLoader, dict={"loadOffsets": offsets})
    TimeScalesFactory.addUTCTAIOffsetsLoader(loader)
    for name in _BODIES:
        loader = JProxy(CelestialBodyLoader, dict={"loadCelestialBody": body})
        CelestialBodyFactory.addCelestialBodyLoader(name, loader)


def read_oem(path):
    """For each segment its name, its frame, and its positions in km."""
    _start()
    from org.orekit.data import DataSource
    from org.orekit.files.ccsds.ndm import ParserBuilder

    parser = ParserBuilder().withMu(GM_EARTH * 1e9).buildOemParser()
    found = []
    for segment in parser.parseMessage(DataSource(str(path))).getSegments():
        metadata = segment.getMetadata()
        segment.getFrame()  # It refuses a frame that it does not know only when asked for it.
        r = [list(state.getPosition().toArray()) for state in segment.getCoordinates()]
        frame = str(metadata.getReferenceFrame().getName())
        found.append((str(metadata.getObjectName()), frame, np.array(r) / 1000))
    return found
