"""The library's errors and warnings, as the command prints them."""

import re
import shlex
import sys
from collections.abc import Collection, Sequence

from .._questions import Advice, Options

_OPTIONS = (
    "attractor|columns|units|angle_unit|frame|plane|ephemeris|secondary|epoch|at|elements"
    "|time_scale|time_format|date_order|decimal|on_invalid|format|interpolate|mean"
)
_COMMA = rf"(?:,(?= (?:{_OPTIONS})='))?"  # between two arguments, which flags go without
_ARGUMENT = (
    rf"columns=\{{(?P<pairs>.*?)\}}{_COMMA}"
    r"|Elements\.(?P<method>interpolate)"
    r"|\b(?P<switch>overwrite|states|sigma|fit)=True"
    rf"|\b(?P<option>{_OPTIONS})=(?:'(?P<value>[^']*)'{_COMMA})?"
)
_QUOTED = r"(?<!\w)'[^']*'|\"[^\"]*\""  # a cell or a name from the user's file


def _as_flag(match: re.Match[str]) -> str:
    if match["pairs"] is not None:
        pairs = re.findall(r"'(\w+)': (?:'([^']*)'|\"([^\"]*)\")", match["pairs"])
        if pairs:
            return "--columns " + shlex.quote(",".join(f"{x}={y}{z}" for x, y, z in pairs))
        return "--columns " + match["pairs"].replace("'", "").replace(": ", "=")
    if match["switch"] or match["method"]:
        return f"--{match['switch'] or match['method']}"
    if match["option"]:
        flag = f"--{match['option'].replace('_', '-')}"
        return f"{flag} {match['value']}" if match["value"] else flag
    return match[0]


def with_flags(message: str, paths: Collection[str]) -> str:
    """The message with keyword arguments spelled as flags. The user's own words stay."""
    own = [re.escape(path) for path in sorted(paths, key=len, reverse=True) if "=" in path]
    return re.sub("|".join([*own, _QUOTED, _ARGUMENT]), _as_flag, message)


def report(kind: str, message: str) -> None:
    """Print one line."""
    printable = "".join(c if c.isprintable() else "?" for c in " ".join(message.split()))
    print(f"astro-coe: {kind}: {printable}", file=sys.stderr)


def _flags(options: Options) -> list[str]:
    words = []
    for name, value in options.items():
        if isinstance(value, dict):
            value = ",".join(f"{role}={column or ''}" for role, column in value.items())
        words += [f"--{name.replace('_', '-')}", value]
    return words


def report_advice(advice: Advice, argv: Sequence[str], paths: Collection[str]) -> None:
    """Print all that a file leaves open, and then the command again with a choice of answers."""

    def command(options: Options) -> str:
        return shlex.join(["astro-coe", *_without(argv, _flags(options)[::2]), *_flags(options)])

    text = advice.as_text(lambda x: shlex.join(_flags(x)), command, lambda x: with_flags(x, paths))
    lines = ("".join(c if c.isprintable() else "?" for c in line) for line in text.split("\n"))
    print("astro-coe: error: " + "\n".join(lines), file=sys.stderr)


def _without(argv: Sequence[str], flags: Collection[str]) -> list[str]:
    """The arguments without some flags and their values."""
    pairs = zip(["", *argv], argv, strict=False)
    return [word for before, word in pairs if not {before, word.partition("=")[0]} & set(flags)]
