"""The library's errors and warnings, as the command prints them."""

import re
import sys
from collections.abc import Collection

_OPTIONS = (
    "attractor|columns|units|angle_unit|frame|plane|ephemeris|secondary|epoch|at|elements"
    "|time_scale|time_format|date_order|decimal|on_invalid|format"
)
_ARGUMENT = (
    r"columns=\{(?P<pairs>.*?)\}"
    r"|\b(?P<switch>overwrite|states|sigma)=True"
    rf"|\b(?P<option>{_OPTIONS})=(?:'(?P<value>[^']*)')?"
)
_QUOTED = r"(?<!\w)'[^']*'|\"[^\"]*\""  # a cell or a name from the user's file


def _as_flag(match: re.Match[str]) -> str:
    if match["pairs"] is not None:
        return "--columns " + re.sub(r"[' ]", "", match["pairs"]).replace(":", "=")
    if match["switch"]:
        return f"--{match['switch']}"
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
