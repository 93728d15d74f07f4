"""Compilation, the cache, threads and forks, and calls from users' compiled code."""

import os
import platform
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import astro_coe
from astro_coe.core import coe2rv, rv2coe

from support import random_vectors, run_python

R, V = random_vectors(200_000)
CALL = "from astro_coe.core import rv2coe; print(rv2coe(1, [[4, 0, 0]], [[0, 0.5, 0]])[0][0])"


def test_a_users_compiled_function_can_call_both():
    @numba.njit
    def there_and_back(k, r, v):
        p, ecc, inc, raan, argp, nu = rv2coe(k, r, v)
        return (p, ecc, inc, raan, argp, nu), coe2rv(k, p, ecc, inc, raan, argp, nu)

    elements, state = there_and_back(1, R[0], V[0])
    assert elements == rv2coe(1, R[0], V[0])
    np.testing.assert_array_equal(state, coe2rv(1, *elements))
    with pytest.raises(astro_coe.InvalidStateError):
        there_and_back(1, R[0], R[0])
    with pytest.raises(ValueError, match="three components"):
        there_and_back(1, R[0, :2], V[0])
    with pytest.raises(numba.TypingError, match="one state"):
        there_and_back(1, R[:3], V[:3])


def test_options_in_compiled_code():
    @numba.njit
    def convert(r, v):
        return rv2coe(1.0, r, v, 1e-3, method="al4"), rv2coe(1.0, r, r, on_invalid="nan")

    first, second = convert((1, 0, 0), (0.0, 1.0001, 0.1e-3))
    assert first == rv2coe(1.0, (1, 0, 0), (0.0, 1.0001, 0.1e-3), 1e-3, method="al4")
    assert first[1:3] == (0, 0)
    assert np.isnan(second).all()


def test_calls_from_several_threads():
    expected = rv2coe(1.0, R, V, threads=1)
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: rv2coe(1.0, R, V, threads=2), range(8)):
            np.testing.assert_array_equal(found, expected)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_calls_after_a_fork():
    code = """
        import os, numpy as np
        from astro_coe.core import rv2coe
        r, v = np.random.default_rng(0).normal(size=(2, 300_000, 3))
        before = rv2coe(1.0, r, v, threads=2)
        if os.fork() == 0:
            os._exit(7 * np.array_equal(rv2coe(1.0, r, v, threads=2), before))
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert run_python(code) == "7"


def test_numba_num_threads_caps_the_default():
    code = "from astro_coe.core._jit.threads import usable_cores; print(usable_cores())"
    assert run_python(code, NUMBA_NUM_THREADS="1") == "1"


@pytest.fixture
def copy(tmp_path):
    """A copy of the package without a cache, and the code that makes a process use it."""
    folder = tmp_path / "astro_coe"
    shutil.copytree(Path(astro_coe.__file__).parent, folder, ignore=lambda *_: ["__pycache__"])
    return folder, f"import sys; sys.path.insert(0, {str(tmp_path)!r})\n"


def test_the_cache_is_lazy_reused_and_never_stale(copy, tmp_path):
    folder, prefix = copy

    def run(code):
        return run_python(
            prefix + code, NUMBA_CACHE_DIR=str(tmp_path / "cache"), NUMBA_DEBUG_CACHE="1"
        )

    assert run("import astro_coe.core, astro_coe.validation; astro_coe.Elements") == ""
    assert "data saved" in run(CALL)
    again = run(CALL)
    assert "data loaded" in again
    assert "data saved" not in again
    assert again.endswith("4.0")
    callee = folder / "core" / "_algorithms" / "al3.py"
    callee.write_text(callee.read_text("utf-8").replace("return p,", "return p + p,"), "utf-8")
    assert run(CALL).endswith("8.0")


def test_an_upgrade_between_the_import_and_the_first_call(copy, tmp_path):
    folder, prefix = copy
    upgrade = f"""
import pathlib, astro_coe.core
file = pathlib.Path({str(folder / "core" / "_algorithms" / "al3.py")!r})
file.write_bytes(file.read_bytes().replace(b"return p,", b"return p + p,"))
"""
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert run_python(prefix + upgrade + CALL, **cache) == "4.0"
    assert run_python(prefix + CALL, **cache) == "8.0"


def test_a_numba_without_the_private_parts_of_its_cache(tmp_path):
    code = "import numba.core.caching as c; del c.CompileResultCacheImpl\n" + CALL
    assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1") == "4.0"


def test_no_writable_cache(copy):
    folder, prefix = copy
    blocked = folder / "core" / "_jit" / "__pycache__"
    blocked.touch()  # A file in the way stops even root from making the folder.
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"), str(blocked / "x"))
    assert run_python(prefix + CALL, NUMBA_DEBUG_CACHE="1", **places) == "4.0"


USES = """
import io, numpy as np, astro_coe
from astropy import units as u
astro_coe.core.rv2coe(1, [[4, 0, 0]], [[0, 0.5, 0]])
astro_coe.core.propagate(1, [4, 0, 0], [0, 0.5, 0], [1, 2])
text = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\\n" + "2020-01-01,7e3,0,0,0,8,1\\n" * 2
table = astro_coe.read_table(io.StringIO(text), "earth", frame="ICRF", at="2020-01-02")
astro_coe.write(io.StringIO(), table, elements=["a", "mean_anomaly"])
astro_coe.write(io.StringIO(), table, states=True)
r, v = [7e3, 0, 0] * u.km, [0, 8, 1] * u.km / u.s
astro_coe.Elements.from_vectors("earth", r, v, covariance=np.eye(6) * 1e-6).covariance()
"""


# LLVM writes its remarks straight to the second descriptor, which this joins to the first.
COMPILE = """
import os
os.dup2(1, 2)
from astro_coe._cli import main
raise SystemExit(main(["compile"]))
"""


def test_after_the_compile_command_nothing_more_is_compiled(tmp_path):
    assert "remark" not in run_python(COMPILE, NUMBA_CACHE_DIR=str(tmp_path))
    output = run_python(USES, NUMBA_DEBUG_CACHE="1", NUMBA_CACHE_DIR=str(tmp_path))
    assert "data loaded" in output
    assert "data saved" not in output


def test_a_cache_that_is_read_only_and_has_lost_its_dates_is_used(copy, tmp_path):
    folder, prefix = copy
    places = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert "data saved" in run_python(prefix + CALL, NUMBA_DEBUG_CACHE="1", **places)
    for path in folder.rglob("*"):
        os.utime(path, (1, 1))
    # Permissions do not stop root, so the process refuses for itself.
    read_only = f"""
def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith({str(folder)!r}) and arguments[2] & 3:
        raise PermissionError
sys.addaudithook(refuse)
"""
    other = "; rv2coe(1, [[4, 0, 0]], [[0, 0.5, 0]], method='al2')"
    output = run_python(prefix + read_only + CALL + other, NUMBA_DEBUG_CACHE="1", **places)
    assert re.search(r"data loaded from .*al3", output)
    assert re.search(r"data saved to .*home.*al2", output)


ASSEMBLY = """
from astro_coe.core._conics import anomalies, conic, element_sets, to_state
from astro_coe.core._jit.batch import loop_of
from astro_coe.core._jit.loop import compile_loop
from astro_coe.core._kernels import al2, al3, al4, al5
from astro_coe.core._stages import PROPAGATION, conversion
from astro_coe.validation._baselines import scalar_al3

def batch(algorithm, inputs=(0, 3, 3, 0), outputs=6):
    return compile_loop(conversion(algorithm, outputs == 8), inputs, (1,) * outputs)

def mapped(step, *outputs):
    return compile_loop(loop_of(step), (1,) * step.__code__.co_argcount, outputs)

for kernel in {}:
    print(kernel.inspect_asm(kernel.signatures[0]), "=====")
"""
x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")


def assembly(kernels, tmp_path, **target):
    # numba cannot show code that came from its cache.
    code = ASSEMBLY.format(kernels)
    return run_python(code, NUMBA_CACHE_DIR=str(tmp_path), **target).split("=====")[:-1]


@x86
@pytest.mark.parametrize(
    "target",
    [{}, {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}],
    ids=["native", "avx2"],
)
def test_the_al3_inverse_and_kepler_loops_are_vectorised(tmp_path, target):
    kernels = """[
        batch(al3),
        batch(al3, (1, 6, 0)),
        batch(al3, (0, 1, 1, 1, 1, 1, 1, 0), 8),
        mapped(to_state.state_from_elements, 3, 3),
        compile_loop(PROPAGATION, (1, 3, 3, 1), (3, 3)),
    ]"""
    listings = assembly(kernels, tmp_path, **target)
    assert len(listings) == 5
    for listing in listings:
        assert re.search(r"vsqrtpd.*%[yz]mm", listing)
        assert len(re.findall(r"vfmadd\d+pd.*%[yz]mm", listing)) > 40  # the polynomials
        assert not re.search(r"\b(atan2|sin|cos|log)\b", listing)


@x86
def test_intels_avx512_gets_its_whole_width_and_avx2_is_asked_for_no_more(tmp_path):
    """The kernels are only compiled, so this needs neither processor."""
    kernels = "[batch(al3), compile_loop(PROPAGATION, (1, 3, 3, 1), (3, 3))]"
    features = "+avx2,+fma,+avx512f,+avx512dq,+avx512vl"
    intel = {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": features}
    al3, propagation = assembly(kernels, tmp_path, **intel)
    for listing in (al3, propagation):
        assert len(re.findall(r"vfmadd\d+pd.*%zmm", listing)) > 40
    avx2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    (listing,) = assembly("[batch(al3)]", tmp_path, **avx2)
    assert len(re.findall(r"vsqrtpd.*%ymm", listing)) == len(re.findall(r"vsqrtpd.*%zmm", al3))


@x86
def test_the_loops_behind_elements_are_vectorised(tmp_path):
    kernels = """[
        mapped(element_sets.normalise, *[1] * 8),
        compile_loop(conic._ADVANCE, (1,) * 8, (1, 1)),
        mapped(element_sets.equinoctial, *[1] * 6),
        mapped(anomalies.state_from_conic, 3, 3),
        mapped(anomalies.anomalies, 1, 1),
    ]"""
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    listings = assembly(kernels, tmp_path, **target)
    assert len(listings) == 5
    for listing in listings:
        assert re.search(r"vdivpd.*%ymm", listing)
        assert len(re.findall(r"vfmadd\d+pd.*%ymm", listing)) > 10
        assert not re.search(r"\b(atan2|sin|cos|log|exp|cbrt|pow)\b", listing)


@x86
def test_the_scalar_algorithms_are_scalar_and_the_hybrids_call_no_atan2(tmp_path):
    *others, al3 = assembly("map(batch, (al2, al4, al5, scalar_al3))", tmp_path)
    assert re.search(r"\batan2\b", al3)
    assert not re.search(r"vsqrtpd.*%[yz]mm", al3)
    for listing in others:
        assert re.search(r"\bacos\b", listing)
        assert "atan" not in listing
        assert not re.search(r"vsqrtpd.*%[yz]mm", listing)


@x86
def test_the_code_of_another_cpu_is_a_miss(tmp_path):
    def run(name, **target):
        return run_python(
            CALL, NUMBA_CACHE_DIR=str(tmp_path / name), NUMBA_DEBUG_CACHE="1", **target
        )

    run("ours")
    run("theirs", NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="")
    (ours,), (theirs,) = ((tmp_path / name).rglob("*.nbc") for name in ("ours", "theirs"))
    ours.write_bytes(theirs.read_bytes())  # as when both write the first file at once
    assert "data saved" in run("ours")
