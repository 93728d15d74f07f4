"""Orekit's own parser of OEMs, with the little data that it needs to open one."""

import json
import subprocess
import sys

import erfa
import numpy as np
import pytest

from support import GM_EARTH

_BODIES = ("Earth", "Moon", "Sun", "Mars", "solar system barycenter")


def _start():
    """Orekit's data are a separate download. Leap seconds and bodies that stand still will do."""
    import orekit_jpype

    orekit_jpype.initVM()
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


def _segments(path):
    from org.orekit.data import DataSource
    from org.orekit.files.ccsds.ndm import ParserBuilder

    parser = ParserBuilder().withMu(GM_EARTH * 1e9).buildOemParser()
    found = []
    for segment in parser.parseMessage(DataSource(str(path))).getSegments():
        metadata = segment.getMetadata()
        segment.getFrame()  # It refuses a frame that it does not know only when asked for it.
        r = [list(state.getPosition().toArray()) for state in segment.getCoordinates()]
        frame = str(metadata.getReferenceFrame().getName())
        found.append((str(metadata.getObjectName()), frame, r))
    return found


def read_oem(path):
    """For each segment its name, its frame, and its positions in km."""
    pytest.importorskip("orekit_jpype")
    # Java takes over the signals of its process, which the other tests need.
    done = subprocess.run([sys.executable, __file__, path], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode()
    return [(name, frame, np.array(r) / 1000) for name, frame, r in json.loads(done.stdout)]


if __name__ == "__main__":
    _start()
    print(json.dumps(_segments(sys.argv[1])))
