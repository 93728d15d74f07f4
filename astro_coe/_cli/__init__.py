"""The ``astro-coe`` command. Nothing heavy is imported until the arguments are parsed."""

import atexit
import gc
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from .. import _progress
from .arguments import build_parser

_OPTIONS = (
    "attractor|columns|units|angle_unit|frame|plane|ephemeris|secondary"
    "|time_\\w+|date_order|decimal|on_invalid|format"
)


def _report(kind: str, message: object) -> None:
    """Print one line, with the library's keyword arguments spelled as flags."""
    message = re.sub(
        r"columns=\{(.*?)\}",
        lambda match: "--columns " + re.sub(r"[' ]", "", match[1]).replace(":", "="),
        str(message).replace("overwrite=True", "--overwrite"),
    )
    text = re.sub(
        rf"\b({_OPTIONS})=(?:'([^']*)')?",
        lambda match: f"--{match[1].replace('_', '-')}" + (f" {match[2]}" if match[2] else ""),
        str(message),
    )
    printable = "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))
    print(f"astro-coe: {kind}: {printable}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    if argv is None:  # The process is ours, and looking for cycles takes a fifth of a short run.
        gc.disable()
        atexit.register(gc.freeze)
    token = _progress.enabled.set(True)
    try:
        # Imported first, since astropy takes over the showing of warnings as it loads.
        command = import_module(f"{__name__}.{arguments.command}")
        # Warnings wait for the end, so that an error is the only line.
        with warnings.catch_warnings(record=True) as caught:
            command.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes standard output again at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        _report("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, ImportError, MemoryError) as error:
        _report("error", error if str(error) else type(error).__name__)
        return 1
    finally:
        _progress.enabled.reset(token)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _report("warning", message)
    return 0
