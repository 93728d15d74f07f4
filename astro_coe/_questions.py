"""What a file leaves open, as data; and how Python and the command each spell it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

Options: TypeAlias = dict[str, Any]  # arguments of `astro_coe.read`

# The numbers themselves bear on these options.
MEASURABLE = ("columns", "units", "angle_unit", "attractor")


class OpenQuestion(ValueError):
    """Something that one option settles. An error that restates it has it as its cause."""

    def __init__(
        self,
        problem: str,
        option: str = "",
        answers: Sequence[Any] = (),
        roles: Mapping[str, str] | None = None,
        lacking: Sequence[Sequence[str]] = (),
    ) -> None:
        super().__init__(problem)
        self.option = option
        self.answers = answers  # the values to try
        self.roles = dict(roles or {})  # the column of each role that is known
        self.lacking = lacking  # for each gap among those, the roles that could fill it
        self.cells: dict[str, list[str]] = {}  # the first rows of every column


def question_in(error: BaseException | None) -> OpenQuestion | None:
    """The question that an error is, or that it restates."""
    while error is not None and not isinstance(error, OpenQuestion):
        error = error.__cause__
    return error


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
