"""What a file leaves open, as data; and how Python and the command each spell it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar

Options: TypeAlias = dict[str, Any]  # arguments of `astro_coe.read`
E = TypeVar("E", bound=BaseException)

# The numbers themselves bear on these options.
MEASURABLE = ("columns", "units", "angle_unit", "attractor")


@dataclass
class Question:
    """One thing that an option settles."""

    option: str
    answers: Sequence[Any] = ()  # the values to try
    roles: dict[str, str] = field(default_factory=dict)  # the column of each role that is known
    lacking: Sequence[Sequence[str]] = ()  # for each gap among those, the roles that could fill it
    cells: dict[str, list[str]] = field(default_factory=dict)  # the first rows of every column


def asking(error: E, option: str, answers: Sequence[Any] = (), **more: Any) -> E:
    """`error`, marked as one that the caller can mend by passing an option."""
    vars(error)["question"] = Question(option, answers, **more)
    return error


def unanswerable(error: E) -> E:
    """`error`, marked as one that no option mends, whatever error it stands in for."""
    vars(error)["question"] = None
    return error


def question_in(error: BaseException | None) -> Question | None:
    """The question of an error, or of the error that it restates."""
    while error is not None and "question" not in vars(error):
        error = error.__context__
    return None if error is None else vars(error)["question"]


class Choice(NamedTuple):
    """Options that settle all that is open, and the orbit that they give."""

    options: Options
    implies: str


class Advice(NamedTuple):
    questions: dict[str, str]  # by option
    columns: dict[str, str]  # by role
    choices: list[Choice]
    remarks: list[str]
    template: Options  # with words in capitals for the values, for where there is no choice

    def as_text(
        self,
        spell_options: Callable[[Options], str],
        spell_call: Callable[[Options], str],
        spell_prose: Callable[[str], str] = str,
    ) -> str:
        questions = list(map(spell_prose, self.questions.values()))
        lines = questions
        if len(questions) > 1:
            lines = [f"{len(questions)} things are left open:", *(f"- {x}" for x in questions)]
        if self.columns:
            taken = ", ".join(f"{name!r} for {role}" for role, name in self.columns.items())
            lines.append(f"The columns taken are {taken}.")
        lines += map(spell_prose, self.remarks)
        if not self.choices:
            if self.questions.keys() & MEASURABLE:
                lines.append("None of the usual choices gives a plausible orbit.")
            lines.append("Fill in the capitals:")
            return "\n".join([*lines, f"  {spell_call(self.template)}"])

        is_one = len(self.choices) == 1
        lines.append("Of the usual choices, the numbers allow:")
        for number, (options, implies) in enumerate(self.choices, 1):
            lines.append(f"{number}. {spell_options(options)} gives {implies}")
        lines.append(f"If {'that' if is_one else 'the first'} is what you have:")
        return "\n".join([*lines, f"  {spell_call(self.choices[0].options)}"])


def _is_literal(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_literal, value.values()))
    if isinstance(value, (list, tuple)):
        return all(map(_is_literal, value))
    return value is None or isinstance(value, (str, int, float))


def as_arguments(options: Options) -> str:
    """The options in Python. A value that has no literal stands as a variable of its name."""
    return ", ".join(f"{x}={repr(y) if _is_literal(y) else x}" for x, y in options.items())
