"""Turns of two versions of astro_coe, each in a live process of its own."""

import io
import math
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from zipfile import ZipFile

from . import ratio
from .cases import is_by_wall_clock, is_timing

SUITE = Path(__file__).resolve().parents[2]

# These make glibc keep the memory that a call frees. Otherwise each large array takes fresh pages
# from the system. In a virtual machine that can slow one process of a pair by two fifths.
_KEEP_MEMORY = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2**40)}


class Failed(RuntimeError):
    """A benchmark raised an error. `package` is the version that it ran on."""

    def __init__(self, case, package):
        super().__init__(f"{case} failed on {package or 'the installed astro_coe'}")
        self.package = package


class Skipped(NotImplementedError):
    """A version lacks what a benchmark needs. asv takes this error for a skip too."""

    def __init__(self, case, package):
        super().__init__(f"{case} is skipped on {package or 'the installed astro_coe'}")
        self.package = package


def git(*arguments, **options):
    command = ["git", *arguments]
    return subprocess.check_output(command, cwd=SUITE.parent, text=True, **options).strip()


def package_of(commit):
    """A folder to import that commit's astro_coe from. It stays, with its compiled kernels."""
    try:
        tree = git("rev-parse", "--verify", "--quiet", f"{commit}:astro_coe")
    except subprocess.CalledProcessError:
        cure = "check its name, or fetch the whole history"
        raise LookupError(f"{commit} is not in this clone: {cure}") from None
    folder = SUITE / ".asv" / "packages" / tree[:12]
    if not folder.exists():
        command = ["git", "archive", "--format=zip", "--prefix=astro_coe/", tree]
        archive = subprocess.check_output(command, cwd=SUITE.parent)
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        ZipFile(io.BytesIO(archive)).extractall(draft)
        draft.rename(folder)
    return folder


def environment(package):
    """For a process that imports astro_coe from that folder, or with None the installed one."""
    paths = [str(path) for path in (package, SUITE) if path]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONDONTWRITEBYTECODE": ""}


@contextmanager
def live(case, package, python=sys.executable):
    """A side that runs a case of a benchmark on one version."""

    def take_turn():
        with suppress(BrokenPipeError):
            worker.stdin.write(b"\n")
        answer = worker.stdout.readline()
        if not answer:
            raise Failed(case, package)
        if math.isnan(float(answer)):
            raise Skipped(case, package)
        return float(answer)

    command = [python, "-m", "benchmarks.turns.worker", case]
    variables = environment(package)
    if is_timing(case) and not is_by_wall_clock(case):
        variables |= _KEEP_MEMORY
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, env=variables, **pipes) as worker,
    ):
        yield take_turn


def between(case, ours, theirs, python=sys.executable):
    """The ratio of a timing on two versions, from one new pair of processes."""
    with live(case, ours, python) as first, live(case, theirs, python) as second:
        return ratio(first, second)
