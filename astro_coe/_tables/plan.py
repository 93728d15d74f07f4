"""Every choice that depends on all the rows of a table, written down.

With the plan, each block can be read by itself. So no result depends on where the blocks end.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .._frames.groups import Kind, Spans
from .._frames.transform import Target
from . import identities
from .cell_types import CellType
from .roles import Roles
from .summary import Summary
from .time_columns import FirstEpoch
from .times.date_style import DateStyle, with_common_order


@dataclass(frozen=True)
class Plan:
    roles: Roles = field(compare=False)
    dates: Mapping[str, DateStyle]  # by each column of times
    first_epoch: FirstEpoch | None = field(compare=False)  # whose time scale all get
    types: Mapping[str, CellType]  # of each further column of a text file, which is else text
    has_epochs: bool  # in every row
    kinds: tuple[Kind, ...]  # from which the common plane follows
    unknown_centre: str  # the name for all the centres that are not known
    gms_differ: bool
    spans: Spans  # which an ephemeris must cover
    bodies: frozenset[str]  # the one in a column called body, if that names the centre
    repeats: frozenset[str]  # the columns that only repeat a name that the table states
    keeps_segment_words: bool

    def leaves_many_centres(self, target: Target) -> bool:
        """Whether the orbits end up about several. All that are not known count as one."""
        if target.attractor is not None and target.attractor.name is not None:
            return False
        return len({kind.centre.name if kind.centre else kind.body for kind in self.kinds}) > 1


def decide(roles: Roles, summary: Summary) -> Plan:
    return Plan(
        roles=roles,
        dates=with_common_order(summary.dates),
        first_epoch=summary.first_epoch,
        types={name: evidence.type for name, evidence in summary.cells.items()},
        has_epochs=not summary.has_timeless_rows,
        kinds=summary.kinds,
        unknown_centre=", ".join(summary.unknown_centres)[:80],
        gms_differ=len(summary.gms) > 1,
        spans=summary.spans,
        bodies=summary.bodies if identities.name_one_centre(summary.bodies) else frozenset(),
        repeats=summary.repeats,
        keeps_segment_words=summary.has_segment_words,
    )
