"""Every public function has an example, which the manual's build runs, and explains its result."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest
from astropy.utils import ShapedLikeNDArray

import astro_coe
from astro_coe import Elements, core, validation


def functions(owner, names):
    members = [inspect.getattr_static(owner, name) for name in names]
    members = [getattr(member, "__func__", member) for member in members]
    return [x for x in members if inspect.isfunction(x) and x.__module__.startswith("astro_coe")]


def public_functions(module):
    members = [getattr(module, name) for name in module.__all__]
    return [member for member in members if inspect.isfunction(member)]


def is_complete(function):
    sections = ["Examples\n--------", "\n>>> "]
    if function.__annotations__["return"] not in (None, "None"):
        sections.append("Returns\n-------")
    return all(section in inspect.getdoc(function) for section in sections)


def incomplete(found):
    assert found
    return [function.__name__ for function in found if not is_complete(function)]


@pytest.mark.parametrize("module", [astro_coe, core, validation])
def test_functions(module):
    assert incomplete(public_functions(module)) == []


def test_dask_functions():
    pytest.importorskip("dask")
    assert incomplete(public_functions(astro_coe.dask)) == []


def test_methods():
    names = [name for name in dir(Elements) if not name.startswith("_")]
    assert incomplete(functions(Elements, names)) == []


def test_the_api_page_lists_every_method_and_attribute():
    page = (Path(__file__).parents[1] / "docs" / "reference" / "api.rst").read_text()
    listed = set(re.findall(r"astro_coe\.Elements\.(\w+)", page))
    of_any_array = {*dir(ShapedLikeNDArray), *dir(np.ndarray), "info", "insert"}
    assert listed == {name for name in dir(Elements) if name[0] != "_"} - of_any_array
