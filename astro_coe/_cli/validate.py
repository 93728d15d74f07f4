"""``astro-coe validate``."""

import argparse
from pathlib import Path
from typing import Any

from .. import validation


def _show(title: str, table: Any, specs: dict[str, str]) -> None:
    for name, spec in specs.items():
        table[name] = [format(x, spec).replace("nan", "-") for x in table[name]]
    print(title, *table.pformat(max_lines=-1, max_width=-1), "", sep="\n", flush=True)


def run(arguments: argparse.Namespace) -> None:
    if arguments.figures is not None:  # first, since it needs an extra and a writable folder
        folder = Path(arguments.figures)
        folder.mkdir(parents=True, exist_ok=True)
        for name, figure in validation.figures().items():
            figure.savefig(folder / f"{name}.png")
        print(f"Figures written to {folder}\n")

    accuracy = validation.accuracy(
        arguments.size, seed=arguments.seed, scheduler=arguments.scheduler
    )
    _show(
        f"Table 1: round-trip error (Eq. 6.3), {arguments.size:,} states per set, seed "
        f"{arguments.seed}.\nThe paper drew 1e9. nan and wrong (off by over 1e-6) count failures.",
        accuracy,
        dict.fromkeys(("rms", "max", "paper_rms", "paper_max"), ".2e"),
    )
    share = accuracy.meta["al1_nan_at_periapsis"]
    print(f"Exactly at periapsis, AL1 gives NaN for {share:.1%} of general orbits.\n")
    _show(
        "Table 2: time per state on one thread, and relative to AL2 on the general set.",
        validation.timing(min(arguments.size, 100_000), seed=arguments.seed),
        {"ns": ".1f", "relative": ".2f", "paper": ".2f"},
    )
