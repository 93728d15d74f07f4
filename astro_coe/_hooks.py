"""Plug into other packages once they are imported, without importing them."""

from contextlib import suppress
from importlib import import_module
from types import ModuleType

from wrapt import register_post_import_hook

from ._hosts import discovery


def _register_readers(module: ModuleType) -> None:
    from ._io.registry import register

    register()


def _share_csv_extension(module: ModuleType) -> None:
    from ._io.registry import share_csv_extension

    share_csv_extension()


def _add_constructors(module: ModuleType) -> None:
    from ._hosts.constructors import add_constructors

    add_constructors(module.__name__.partition(".")[0], module.Orbit)


def _extend(host: str) -> None:
    register_post_import_hook(_add_constructors, f"{host}.twobody.orbit.scalar")


def install() -> None:
    # numba imports scipy to compile, and scipy imports this, which cannot be done once the main
    # thread has ended. A first call may come that late.
    with suppress(RuntimeError):
        import_module("concurrent.futures.thread")
    discovery.listeners.append(_extend)
    discovery.watch()
    register_post_import_hook(_register_readers, "astropy.table")
    register_post_import_hook(_share_csv_extension, "astropy.io.ascii")
