"""Plug into other packages once they are imported, without importing them."""

from types import ModuleType

from wrapt import register_post_import_hook

from ._hosts import discovery


def _register_readers(module: ModuleType) -> None:
    from ._io.registry import register

    register()


def install() -> None:
    discovery.watch()
    register_post_import_hook(_register_readers, "astropy.table")
