"""Every public function says what it returns, and has an example. The manual's build runs them."""

import inspect

import pytest

import astro_coe
from astro_coe import Elements, core, validation


def functions(owner, names):
    members = [inspect.getattr_static(owner, name) for name in names]
    members = [getattr(member, "__func__", member) for member in members]
    return [x for x in members if inspect.isfunction(x) and x.__module__.startswith("astro_coe")]


def public_functions(module):
    members = [getattr(module, name) for name in module.__all__]
    return [member for member in members if inspect.isfunction(member)]


def incomplete(found):
    assert found
    sections = ["Returns\n-------", "Examples\n--------", "\n>>> "]
    return [x.__name__ for x in found if not all(s in inspect.getdoc(x) for s in sections)]


@pytest.mark.parametrize("module", [astro_coe, core, validation])
def test_functions(module):
    assert incomplete(public_functions(module)) == []


def test_dask_functions():
    pytest.importorskip("dask")
    assert incomplete(public_functions(astro_coe.dask)) == []


def test_methods():
    names = [name for name in dir(Elements) if not name.startswith("_")]
    assert incomplete(functions(Elements, names)) == []
