"""The ``astro-coe`` command. Nothing heavy is imported until the arguments are parsed."""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import _progress
from .arguments import build_parser
from .messages import report, report_advice, with_flags


def _stop(number: int, frame: object) -> NoReturn:
    """Leave as after an error, so that no half-written file stays behind."""
    raise SystemExit(128 + number)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    if argv is None:  # The process is ours, and looking for cycles takes a fifth of a short run.
        gc.disable()
        atexit.register(gc.freeze)
        for name in ("SIGTERM", "SIGHUP"):  # Windows lacks the second, and nohup ignores it.
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, _stop)
    paths = [x for x in map(vars(arguments).get, ("output", "plot", "ephemeris")) if x]
    paths += vars(arguments).get("files", [])
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # The caller closed it.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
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
        if error.filename:
            report("error", f"{error.filename}: {error.strerror}")
        else:
            report("error", with_flags(str(error), paths))
        return 1
    except (ValueError, ImportError, MemoryError) as error:
        if advice := getattr(error, "_advice", None):
            report_advice(advice, sys.argv[1:] if argv is None else argv, paths)
            return 1
        report("error", with_flags(str(error), paths) or type(error).__name__)
        return 1
    finally:
        _progress.enabled.reset(token)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        report("warning", with_flags(message, paths))
    return 0
