"""What is known of where some orbits came from: their centre, their ephemeris and their file."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .._types import Body as HostBody
from . import names
from .bodies import Attractor, known_name

Span = tuple[str | None, str | None]  # two dates, as they are written


class FileCovariance(NamedTuple):
    """A covariance as an OEM has it, which may be at an epoch that no state has."""

    epoch: str
    frame: str
    triangle: tuple[float, ...]  # in km and km/s


class Header(NamedTuple):
    """What a file says of one segment of an ephemeris. None is not stated, or no longer true.

    Two segments are the same if their headers are equal, also after slicing and pickling.
    """

    number: int  # counts the segments of the file, from 1
    first_epoch: str | None = None  # as it is written; it tells the segments of two files apart
    size: int | None = None  # the number of states
    centre: str | None = None
    frame: str | None = None
    frame_epoch: str | None = None  # in TT
    time_system: str | None = None
    span: Span = (None, None)  # in `time_system`
    useable: Span = (None, None)
    interpolation: str | None = None
    degree: int | None = None
    covariances: tuple[FileCovariance, ...] = ()
    loose_covariances: int = 0  # how many of the file's belong to no state
    damaged_covariances: int = 0  # and how many are not among `covariances`
    has_accelerations: bool = False

    def is_as_read(self, frame: str) -> bool:
        """Whether the states in a frame of this name are still those of the file."""
        is_unmoved = self.centre is not None and self.size is not None
        return is_unmoved and frame.upper() == (self.frame or "").upper()

    def moved(self) -> "Header":
        """What still holds about another centre."""
        header = self._replace(centre=None, covariances=())
        frame = names.lookup(self.frame or "")
        is_geocentric = frame.name.upper().startswith("GCR")
        if frame.freezes or frame.turns or frame.centre or is_geocentric:
            return header._replace(frame=None, frame_epoch=None)
        return header

    def propagated(self, keeps_scale: bool) -> "Header":
        """What still holds at other epochs, which may be in another time scale."""
        time_system = self.time_system if keeps_scale else None
        return Header(
            self.number,
            self.first_epoch,
            centre=self.centre,
            frame=self.frame,
            frame_epoch=self.frame_epoch,
            time_system=time_system,
            loose_covariances=self.loose_covariances,
        )


class Segment(NamedTuple):
    """The context that some orbits share."""

    centre: str | None = None  # as it was named
    host: str | None = None  # whose Body the centre was
    body: HostBody | None = None  # that Body, which a pickle leaves out
    ephemeris: str | None = None  # the one that moved the origin
    from_file: bool = False
    header: Header | None = None
    from_sgp4: bool = False

    @property
    def centre_name(self) -> str | None:
        """The centre in our own spelling, if the body is known."""
        return self.centre and (known_name(self.centre) or self.centre)

    def about(self, attractor: Attractor, ephemeris: str | None, from_file: bool) -> "Segment":
        """The same segment about `attractor`. `ephemeris` is the one that moved it, if any did."""
        header = self.header
        if header and known_name(header.centre or "") != known_name(attractor.name or ""):
            header = header.moved()
        return Segment(
            attractor.name,
            attractor.host,
            attractor.body,
            ephemeris or self.ephemeris,
            from_file,
            header,
            self.from_sgp4,
        )


class Segments(NamedTuple):
    """The segment of each orbit. All `items` differ, and each has at least one orbit."""

    items: tuple[Segment, ...]
    places: Array | None = None  # for each orbit an index into `items`, if there are several

    @classmethod
    def about(cls, attractor: Attractor) -> "Segments":
        """Those of orbits of which nothing is known but their centre."""
        return cls((Segment(attractor.name, attractor.host, attractor.body),))

    @classmethod
    def of(cls, items: Sequence[Segment], places: Array | None) -> "Segments":
        """From any `items`, of which some may be equal or unused."""
        if places is None or not places.size:
            return cls((items[0],))
        used = np.flatnonzero(np.bincount(places.ravel()))
        chosen = [items[i] for i in used.tolist()]
        # A Body cannot be hashed.
        keys = (x if x.body is None else x._replace(body=None) for x in chosen)
        firsts: dict[Segment, int] = {}
        twins = [firsts.setdefault(key, i) for i, key in enumerate(keys)]
        renumbered = np.zeros(used[-1] + 1, np.intp)
        renumbered[used] = np.unique(twins, return_inverse=True)[1]
        distinct = tuple(chosen[i] for i in firsts.values())
        return cls(distinct, renumbered[places] if len(distinct) > 1 else None)

    def changed(self, change: Callable[[Segment], Segment]) -> "Segments":
        return Segments.of([change(item) for item in self.items], self.places)

    def distinct(self, key: Callable[[Segment], Hashable]) -> tuple[list[Any], Array | None]:
        """The values that `key` takes, and each orbit's index among them if there are several."""
        seen: dict[Hashable, int] = {}
        numbers = [seen.setdefault(key(item), len(seen)) for item in self.items]
        if len(seen) == 1:
            return list(seen), None
        return list(seen), np.array(numbers)[self.places]
