"""A file that appears whole or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def check_free(path: Path, overwrite: bool) -> None:
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Is a folder", str(path))
    if os.path.lexists(path) and not overwrite:
        raise FileExistsError(f"{path} exists: pass overwrite=True to replace it")


@contextmanager
def atomically(path: Path, overwrite: bool) -> Iterator[Path]:
    """A path to write to, which becomes `path` only if all goes well."""
    check_free(path, overwrite)
    real = Path(os.path.realpath(path))  # A link stays one.
    with tempfile.TemporaryDirectory(prefix=".astro-coe-", dir=real.parent) as folder:
        draft = Path(folder, path.name)
        yield draft
        check_free(path, overwrite)  # It may have appeared meanwhile.
        if real.exists():
            shutil.copymode(real, draft)
        os.replace(draft, real)
