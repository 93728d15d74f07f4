"""The arguments of `read` or `read_table`, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from astropy.time import Time

from ..._elements.advice.search import Call
from ..._elements.export.frames import OutputFrame
from ..._elements.making.from_states import as_target_of_table
from ..._frames import bodies
from ..._frames.transform import Target
from ..._tables.plan import Plan
from ..._tables.schema import TableOptions
from ..._tables.times.date_arguments import as_time
from ..._time import scales
from ...core._arguments import Conversion


def _centre_of_frame(attractor: Any) -> tuple[bool, str | None]:
    """Whether `attractor` is the name of a frame and of no body; and that frame's own centre."""
    if not isinstance(attractor, str) or bodies.known_name(attractor):
        return False, None
    try:
        return True, OutputFrame.named(attractor).centre
    except ValueError:
        return False, None


class Request(NamedTuple):
    function: str  # its name
    given: dict[str, Any]  # its arguments but for the path, as they were given
    options: TableOptions  # with their dates as Times
    target: Target
    conversion: Conversion
    frames_centre: str | None  # that of a frame which was given as the attractor
    keys: Mapping[str, str] = {}  # columns with one value, which a dataset keeps in folder names
    folders: tuple[str, ...] = ()  # those that the file is in

    @classmethod
    def of(cls, function: str, given: dict[str, Any]) -> "Request":
        options = _table_options(given)._replace(details=function == "read_table")
        options.check()
        conversion = Conversion(given["method"], given["tol"], given["on_invalid"])
        conversion.check()
        is_frame, frames_centre = _centre_of_frame(given["attractor"])
        attractor = None if is_frame else given["attractor"]
        target = as_target_of_table(
            attractor, given["plane"], given["ephemeris"], given["secondary"]
        )
        at = as_time("at", given["at"])
        if at is not None and at.ndim > 1:
            raise ValueError("at= is one date or a list of them: for other shapes, use Elements.at")
        options = options._replace(keeps_damaged_sets=conversion.on_invalid == "nan")
        if isinstance(options.epoch, Time) and options.time_scale is not None:
            scales.settle_system(options.epoch.scale, options.time_scale)
        epoch = as_time("epoch", options.epoch, options.time_scale)
        options = options._replace(epoch=epoch, at=at).with_mass(target.attractor)
        if options.in_code_units and at is not None:
            raise ValueError("in code units there are no dates: leave out at=, and use propagate")
        return cls(function, given, options, target, conversion, frames_centre)

    def target_for(self, plan: Plan) -> Target:
        """The centre of a frame only moves orbits. It stands for no centre that a file lacks."""
        stated = {kind.body for kind in plan.kinds}
        if self.frames_centre is None or None in stated or stated == {self.frames_centre}:
            return self.target
        return self.target._replace(attractor=bodies.gravity(self.frames_centre, "the centre"))

    @property
    def centre_to_cover(self) -> str | None:
        """The body that the orbits are to go to, if it is left to their dates which ephemeris."""
        if self.target.ephemeris is not None:
            return None
        attractor = self.target.attractor
        return self.frames_centre or (attractor and bodies.known_name(attractor.name or ""))

    @property
    def format(self) -> str | None:
        name: str | None = self.given["format"]
        return name

    @property
    def has_value_for_each_row(self) -> bool:
        """Whether an epoch or a mass is an array, which fits only the whole of a file."""
        masses = [mass.k for mass in (self.target.attractor, self.target.secondary) if mass]
        return any(x is not None and not x.isscalar for x in (self.options.epoch, *masses))

    def as_call(self, shown_path: str) -> Call:
        """For an error that ends in the call to make instead."""
        options = _table_options(self.given)._replace(details=self.options.details)
        options = options._replace(keeps_damaged_sets=self.options.keeps_damaged_sets)
        options = options.with_mass(self.options.mass)
        apart = (*options._fields, *self.conversion._fields)
        others = {name: value for name, value in self.given.items() if name not in apart}
        start = f"astro_coe.{self.function}({shown_path}"
        return Call(start, others, options, self.target, self.conversion)


def _table_options(given: dict[str, Any]) -> TableOptions:
    return TableOptions(**{name: given[name] for name in TableOptions._fields if name in given})
