"""Measure the speed and memory targets, each as a ratio within this run.

    python asv_bench/targets.py                      # all: needs a host, and every extra
    python asv_bench/targets.py files kernel.large   # a topic, and one section of another

A topic is a file in topics/, and its sections are its public functions. With
ASTRO_COE_BENCH_SMALL=1 each runs once at a small size, and its figures mean nothing.
"""

import inspect
import sys
from importlib import import_module
from pathlib import Path

from measure import machine

TOPICS = sorted(path.stem for path in Path(__file__).with_name("topics").glob("[!_]*.py"))


def sections(name):
    topic, _, section = name.partition(".")
    if topic not in TOPICS:
        sys.exit(f"no topic {topic!r}: choose from {', '.join(TOPICS)}")
    module = import_module(f"topics.{topic}")
    found = {
        key: value
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__ and key[0] != "_"
    }
    if section and section not in found:
        sys.exit(f"no section {section!r} in {topic}: choose from {', '.join(found)}")
    return [found[section]] if section else list(found.values())


if __name__ == "__main__":
    chosen = [section for name in sys.argv[1:] or TOPICS for section in sections(name)]
    print(machine())
    for section in chosen:
        section()
