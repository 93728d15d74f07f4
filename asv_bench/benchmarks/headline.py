"""The dashboard's headline: each commit's times, as ratios to those of one pinned release.

The release takes turns with the commit. So a ratio does not change with the machine's load.
"""

import math

from .turns import SMALL, UNIT, settled
from .turns.commits import Skipped, between, package_of

PINNED = "2274749"  # version 0.3.0
_SECONDS = 25  # for one figure. It keeps a noisy machine from holding up the dashboard.


def _against_the_release(case):
    release = None if SMALL else package_of(PINNED)  # A small run does without the history.
    try:
        return settled(lambda: between(case, None, release), seconds=_SECONDS)
    except Skipped:
        return math.nan  # asv's sign of a skip


class Release:
    unit = UNIT
    version = PINNED  # asv drops the old results when this changes.
    timeout = 600

    def track_rv2coe(self):
        return _against_the_release("core.Methods.time_rv2coe('al3', 'general', 100000)")

    def track_coe2rv(self):
        return _against_the_release("core.Inverse.time_coe2rv")

    def track_propagate(self):
        return _against_the_release("propagation.Speed.time_propagate(100000)")

    def track_elements(self):
        return _against_the_release("adapter.Batch.time_1e5_elements")

    def track_from_vectors_robust(self):
        return _against_the_release("adapter.Orbit.time_six_elements('from_vectors_robust')")

    def track_from_teme(self):
        return _against_the_release("frames.Turning.time_from_coords('teme', 'one')")

    def track_read_csv(self):
        return _against_the_release("files.Large.time_read_1e5_rows('csv')")
