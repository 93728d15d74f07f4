"""One error for all that a table leaves open, with the choices that its own numbers allow.

A sample of the table is parsed once, and read with each usual answer to each question that comes
up. So whatever is offered has been tried, in the same code as the call that will follow. A choice
that goes against the table's own words is mended or left out.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy import units as u

from ..._errors import InvalidStateError, ReadError
from ..._frames import bodies, plausibility
from ..._frames.plausibility import Verdict
from ..._frames.transform import Target
from ..._questions import (
    MEASURABLE,
    Advice,
    Choice,
    OpenQuestion,
    Options,
    as_arguments,
    question_in,
)
from ..._tables import account
from ..._tables.interpret import OrbitTable, interpret_whole
from ..._tables.raw_table import RawTable
from ..._tables.roles import first_cells
from ..._tables.schema import TableOptions
from ..._tables.statements import objections
from ..._tables.times import epochs
from ..._time.calendar import iso_dates
from ..._time.scales import julian_dates
from ..._types import Array
from ..._warnings import held_back
from ...core._arguments import Conversion
from ..attributes import Attributes
from ..making.from_table import from_orbit_table, require_epochs
from ..rearrange import take
from ..record import Record
from . import doubts, guesses

if TYPE_CHECKING:
    from astropy.time import Time

_ROWS = 200  # are tried
_SHOWN_ROWS = 10  # of which one is shown
_MOST_ATTEMPTS = 600
_MOST_CHOICES = 6
_USUAL_UNITS = (None, "km,km/s", "m,m/s", "au,au/d", "au,au/yr")
_PLACEHOLDERS = {"units": "LENGTH,SPEED", "angle_unit": "UNIT", "attractor": "BODY"}


class Call(NamedTuple):
    """A call that reads a table."""

    start: str  # its text up to the first option, as in ``astro_coe.read('a.csv'``
    others: Mapping[str, Any]  # those of its arguments that are not among `options`
    options: TableOptions
    target: Target
    conversion: Conversion

    @property
    def arguments(self) -> Options:
        """Those that the caller gave."""
        given = {**self.others, **self.options._asdict(), **self.conversion._asdict()}
        defaults = TableOptions()._asdict() | Conversion()._asdict()
        for derived in ("details", "mass", "keeps_damaged_sets"):
            del given[derived]
        return {x: y for x, y in given.items() if y is not None and y is not defaults.get(x)}


class _Reading(NamedTuple):
    """A way to read the table that works."""

    options: Options
    table: OrbitTable
    record: Record  # about the table's own centre


class UnitsLeftOpenError(ReadError, u.UnitsError):  # type: ignore[misc]
    """For callers who catch the UnitsError of a column without units."""


def _epochs_for(table: OrbitTable) -> Options:
    if table.facts.in_code_units:
        return {}
    said = objections.said_of("epoch", table.plan.roles.statements)
    return guesses.epochs_for(table.unused, said and said.only)


def _has_units(raw: RawTable) -> bool:
    """A reader of text gives the units of its title only to the columns that it was asked for."""
    return any(isinstance(column, u.Quantity) for column in raw.columns.values())


class _Search:
    def __init__(self, call: Call, load: Callable[[TableOptions], RawTable]) -> None:
        self._call = call
        self._load = load
        self._attempts = 0
        self._samples: dict[str | None, RawTable] = {}  # by the decimal mark
        self._tried: set[str] = set()
        self.fault: ReadError | None = None  # the first that kept the sample from being parsed
        self.doubts: dict[str, None] = {}  # the warnings of what is not understood
        self.objections: dict[str, None] = {}  # those that have ruled a choice out
        self.questions: dict[str, str] = {}
        self.columns: dict[str, str] | None = None
        self.gaps: dict[str, str] = {}  # a role for each, with a placeholder

    def _table_options(self, extra: Options) -> TableOptions:
        options = self._call.options._replace(
            **{name: value for name, value in extra.items() if name in TableOptions._fields}
        )
        if "attractor" in extra:
            options = options._replace(mass=bodies.gravity(extra["attractor"], "attractor"))
        if isinstance(options.epoch, str):
            return options._replace(epoch=epochs.from_argument("epoch", options.epoch))
        if options.epoch is not None and not options.epoch.isscalar:  # Not all rows are tried.
            return options._replace(epoch=options.epoch[0])
        return options

    def _sample(self, options: TableOptions) -> RawTable:
        """Any choice of columns gives all the cells, though the others stay text."""
        raw = self._samples.get(options.decimal)
        if raw is not None and (raw.schema is None or not _has_units(raw)):
            return raw
        try:
            raw = self._samples[options.decimal] = self._load(options).sample(_ROWS)
        except ReadError as error:
            if question_in(error) is None:
                self.fault = self.fault or error
            raise
        return raw

    @property
    def has_sample(self) -> bool:
        return bool(self._samples)

    def _interpret(self, extra: Options) -> OrbitTable:
        options = self._table_options(extra)
        raw = self._sample(options)
        try:
            schema = raw.schema and raw.schema.remade(options)
        except ValueError as error:
            if question := question_in(error):
                question.cells = first_cells(raw)
            raise
        return interpret_whole(raw._replace(schema=schema), options)

    def _read(self, extra: Options) -> _Reading:
        self._attempts += 1
        table = self._interpret(extra)
        if self.columns is None:
            self.columns = table.roles
        target = self._call.target._replace(attractor=table.plan.roles.options.mass)
        conversion = Conversion(on_invalid="nan")
        record = from_orbit_table(table, target, conversion)
        if self._call.options.at is not None:
            require_epochs(record)
        if table.was_moved_to(record.centre):
            record = from_orbit_table(table, Target(), conversion)
        return _Reading(extra, table, record)

    def _answers(self, question: OpenQuestion, extra: Options) -> list[Options]:
        if question.option == "attractor" and not question.answers:
            return [{"attractor": name} for name in plausibility.USUAL_CENTRES]
        if question.option == "epoch":
            found = _epochs_for(self._interpret(extra))
            return [found] if found else []
        if question.option != "columns":
            return [{question.option: answer} for answer in question.answers]
        if question.lacking and not self.gaps:
            self.columns = question.roles
            self.gaps = {roles[0]: "NAME" for roles in question.lacking}
        answers = guesses.columns_for(question) if question.lacking else question.answers
        return [{"columns": answer} for answer in answers]

    def _with(self, extra: Options, answer: Options) -> Options:
        if "columns" in answer:
            earlier = extra.get("columns", self._call.options.chosen)
            answer = answer | {"columns": earlier | answer["columns"]}
        return extra | answer

    def readings(self, extra: Options) -> Iterator[_Reading]:
        """Every way that works, with `extra` and the answers to whatever that leaves open."""
        key = repr(sorted(extra.items()))
        if self._attempts > _MOST_ATTEMPTS or key in self._tried:
            return
        self._tried.add(key)
        try:
            reading = self._read(extra)
        except (ValueError, u.UnitsError) as error:
            question = question_in(error)
            # An answer that raises its own question again is ruled out, as by any other error.
            if question is None or (question.option in extra and question.option != "columns"):
                return
            self.questions.setdefault(question.option, str(question))
            if self.columns is None and question.roles:
                self.columns = question.roles
            answers = [self._with(extra, x) for x in self._answers(question, extra)]
        else:
            yield from self._true_to_the_table(reading)
            return
        for answer in answers:
            yield from self.readings(answer)

    def _true_to_the_table(self, reading: _Reading) -> Iterator[_Reading]:
        """The reading with what the table's words ask for; or none, if it goes against them."""
        extra = reading.options
        self.doubts |= dict.fromkeys(account.doubts_in(reading.table.plan.roles.account))
        for objection in objections.objections_to(reading.table):
            option = objection.option
            if not option or option in self._call.arguments:
                continue
            mended = []
            if objection.remedy not in (None, extra.get(option)):
                mended = list(self.readings(extra | {option: objection.remedy}))
            if mended or option in extra:
                self.objections[objection.text] = None
                yield from mended
                return
        if "attractor" not in extra or not (problem := _against_centre(reading)):
            yield reading
            return
        if _verdict(reading) < Verdict.RULED_OUT:
            self.objections[problem] = None
        if extra["attractor"] == "sun":
            yield from self.readings(extra | {"attractor": "ssb"})

    def with_epochs(self, reading: _Reading) -> _Reading:
        """The reading with the epochs that the table seems to have, if that works at once."""
        if reading.record.epoch is not None:
            return reading
        found = _epochs_for(reading.table)
        try:
            return self._read(self._with(reading.options, found)) if found else reading
        except (ValueError, u.UnitsError):
            return reading


def _against_centre(reading: _Reading) -> str | None:
    """What the table's other columns hold against a centre that was only tried."""
    record = reading.record
    # The Moon's parent is the Earth, though its state may be about the Sun.
    is_solar = record.centre in ("sun", bodies.SSB) and _verdict(reading) == Verdict.USUAL
    if not is_solar and (found := doubts.other_centres(record, reading.table)):
        return f"if the column {found[0]!r} holds the centres, rename it 'center'"
    return doubts.contradiction(record, reading.table)


def _verdicts(record: Record) -> Array:
    if record.units.in_code_units:  # There is no body to hit, and no reach to leave.
        verdicts = np.where(record.conic.ecc < 1, Verdict.USUAL, Verdict.POSSIBLE)
        return np.where(np.isnan(record.conic.p), Verdict.RULED_OUT, verdicts)
    orbits = Attributes(record)
    lengths = (x.to_value(u.km) for x in (record.distance, orbits.r_p, orbits.a))
    return plausibility.judge(record.centre, *lengths)


def _mostly_fall_into_the_sun(record: Record) -> bool:
    if record.centre not in ("sun", bodies.SSB):
        return False
    return bool(np.mean(Attributes(record).r_p.to_value(u.km) < plausibility.RADII["sun"]) >= 0.5)


def _is_of_our_time(epoch: Time | None) -> bool:
    return epoch is None or 2.2e6 < np.median(np.add(*julian_dates(epoch))) < 2.6e6


def _verdict(reading: _Reading) -> Verdict:
    if "time_format" in reading.options and not _is_of_our_time(reading.record.epoch):
        return Verdict.RULED_OUT
    if not any(option in reading.options for option in MEASURABLE):
        return Verdict.USUAL
    # Half the rows must bear it out. Another may be the central body itself.
    verdicts = _verdicts(reading.record)
    has_orbit = ~np.isnan(reading.record.conic.p)
    # Rows without an orbit count only against a guess at the columns.
    if "columns" not in reading.options and has_orbit.any():
        verdicts = verdicts[has_orbit]
    verdicts = np.sort(verdicts)
    verdict = Verdict(verdicts[(len(verdicts) - 1) // 2])
    is_guessed = "x" in reading.options.get("columns", ())
    if is_guessed and verdict == Verdict.POSSIBLE and _mostly_fall_into_the_sun(reading.record):
        return Verdict.RULED_OUT  # Any six numbers are likely to.
    if is_guessed and len(reading.table.raw.columns) > guesses.MOST_COLUMNS:
        # Some run of so many columns would fit some rarer units by chance.
        verdict = verdict if reading.options.get("units") in _USUAL_UNITS else Verdict.RULED_OUT
    if "angle_unit" in reading.options:
        verdict = max(verdict, reading.table.orbits.judge_angles())  # type: ignore[union-attr]
    return verdict


def _plausible_rows(record: Record) -> Array:
    """The first few rows that have a plausible orbit, or else the first row."""
    rows = np.flatnonzero(_verdicts(record) <= Verdict.POSSIBLE)
    return rows[:_SHOWN_ROWS] if rows.size else np.zeros(1, int)


def _degrees(angle: u.Quantity) -> str:
    return f"{round(angle.to_value(u.deg), 1) + 0.0} deg"  # Adding zero takes the sign off -0.0.


def _orbit_in_words(reading: _Reading, row: int) -> str:
    """In as many words as tell the choices apart."""
    record = reading.record
    options = reading.options
    orbit = Attributes(take(record, row))
    unit = "au" if record.centre in ("sun", bodies.SSB) else "km"
    unit = "" if record.units.in_code_units else unit
    size = orbit.a.to_value(unit)
    digits = ".0f" if 1e3 < abs(size) < 1e7 else ".4g"
    parts = [f"a = {size:{digits}} {unit}".rstrip()]
    parts.append(f"e = {orbit.ecc.value:.3g}")
    names = ["inc"] if options.keys() & {"columns", "angle_unit", "frame"} else []
    if reading.table.schema.of_elements and names:
        names += ["raan", "argp", "nu"]
    parts += [f"{name} = {_degrees(getattr(orbit, name))}" for name in names]
    text = ", ".join(parts)
    is_dated = options.keys() & {"columns", "date_order", "time_format", "epoch"}
    if is_dated and (epoch := orbit._record.epoch) is not None:
        text += f" at {iso_dates(epoch, 0).item().decode()} {epoch.scale.upper()}"
    return text


def _implied(readings: list[_Reading]) -> list[str]:
    """What each reading gives, in the first row that tells the most of them apart."""
    rows = [np.resize(_plausible_rows(reading.record), _SHOWN_ROWS) for reading in readings]
    best: list[str] = []
    best_rows: tuple[int, ...] = ()
    for own_rows in zip(*rows, strict=True):
        texts = list(map(_orbit_in_words, readings, own_rows))
        if len(set(texts)) > len(set(best)):
            best = texts
            best_rows = own_rows
        if len(set(best)) == len(readings):
            break
    return [
        f"{text} ({reading.table.raw.place(row)})" if row else text
        for text, reading, row in zip(best, readings, best_rows, strict=True)
    ]


def _as_choice(reading: _Reading, implied: str, call: Call) -> Choice:
    options = reading.options
    has_gaps = np.isnan(reading.record.conic.p).any()
    if has_gaps and call.conversion.on_invalid != "nan":
        options = options | {"on_invalid": "nan"}
    return Choice(options, implied)


def _remarks(best: _Reading) -> list[str]:
    remarks = []
    if np.isnan(best.record.conic.p).any():
        remarks.append("Some rows have no orbit, and on_invalid='nan' gives them NaN.")
    if best.options.get("attractor") == "sun":
        remarks.append("For barycentric orbits, pass attractor='ssb' in place of the Sun.")
    if column := doubts.other_centres(best.record, best.table):
        remarks.append(f"If the column {column[0]!r} holds the centres, rename it 'center'.")
    if best.record.units.in_code_units:
        return remarks
    if best.record.plane is None:
        remarks.append(
            "No frame is known, so the axes are taken to hold still. Name it with frame= if they "
            "turn, as ITRF does, or to change the centre or the plane. Axes that turn need epochs."
        )
    if best.record.epoch is None:
        remarks.append(
            "No epochs are known. To have them, pass time_format= for a column of plain numbers, "
            "or epoch= for all the rows."
        )
    return remarks


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _advise(call: Call, search: _Search) -> Advice | None:
    judged = [(_verdict(reading), reading) for reading in search.readings({})]
    if not search.questions:
        return None
    judged.sort(key=lambda pair: pair[0])
    # Where even the columns are guessed, an unusual orbit is no evidence beside a usual one.
    is_guess = bool(search.gaps and judged and judged[0][0] == Verdict.USUAL)
    worst = Verdict.USUAL if is_guess else Verdict.POSSIBLE
    allowed = [reading for verdict, reading in judged if verdict <= worst]
    readings = list(map(search.with_epochs, allowed[:_MOST_CHOICES]))
    objected = list(filter(None, search.objections))
    remarks = _remarks(readings[0]) if readings else list(map(_sentence, objected[:1]))
    if "units" in search.questions and all(verdict > Verdict.USUAL for verdict, _ in judged):
        remarks.append("For an N-body code's units, pass units='code' and its GM as attractor=.")
    remarks += map(_sentence, search.doubts)
    if len(allowed) > len(readings):
        remarks.append(f"{len(allowed) - len(readings)} less likely choices are not shown.")
    template: Options = {x: _PLACEHOLDERS.get(x, x.upper()) for x in search.questions}
    if "columns" in template:
        template["columns"] = call.options.chosen | (search.gaps or {"ROLE": "NAME"})
    pairs = zip(readings, _implied(readings), strict=True)
    choices = [_as_choice(reading, implied, call) for reading, implied in pairs]
    questions = search.questions
    if choices:  # Leave out those that only a wrong guess raised.
        questions = {x: y for x, y in questions.items() if any(x in z.options for z in allowed)}
    return Advice(questions or search.questions, search.columns or {}, choices, remarks, template)


def with_advice(
    error: Exception, call: Call, load: Callable[[TableOptions], RawTable]
) -> Exception:
    """The error to raise in place of `error`: itself, unless an option would mend it.

    `load` parses the table with other options. It may leave out rows.
    """
    if question_in(error) is None or isinstance(error, InvalidStateError):
        return error
    with held_back(), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        search = _Search(call, load)
        advice = _advise(call, search)
    if search.fault is not None and not search.has_sample:
        return search.fault  # such as a row of another length, which no option would mend
    question = question_in(error)
    if advice is None or question is None or question.option not in advice.questions:
        return error  # It lies in rows that were not tried.
    advice.questions[question.option] = str(error)  # which names the line

    def spell_call(options: Options) -> str:
        return f"{call.start}, {as_arguments(call.arguments | options)})"

    kind = UnitsLeftOpenError if isinstance(error, u.UnitsError) else ReadError
    advised = kind(advice.as_text(as_arguments, spell_call))
    advised._advice = advice
    return advised
