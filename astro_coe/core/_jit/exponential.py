"""Inline logarithm and cube root. A call into the C library would stop vectorisation."""

from .arithmetic import bits, fma, from_bits, horner
from .compiler import inlined

_LOG_TWO = (0.6931471805599453, 2.3190468138462996e-17)
_ONE, _ROOT_HALF, _TWO_TO_52 = 0x3FF << 52, 0x3FE6A09E667F3BCD, 0x433 << 52  # as bits

# (2 atanh t - 2 t) / t³ in powers of t², for t² ≤ 0.0295, by mpmath.chebyfit. Error: 3e-16.
_ATANH = (
    0.666666666666667,
    0.3999999999989819,
    0.28571428626570206,
    0.2222221103781659,
    0.18182896183483085,
    0.15331487235865734,
    0.14619343453512615,
)


@inlined
def log(x: float) -> float:
    """The natural logarithm within 2 ulp, for a finite x of at least 1e-307."""
    # x = 2ⁿ m, with m from √½ to √2. AVX2 cannot convert integers, so n is read off a mantissa.
    biased = ((bits(x) + (_ONE - _ROOT_HALF)) >> 52) & 0x7FF
    n = from_bits(biased | _TWO_TO_52) - (2.0**52 + 1023.0)
    m = from_bits(bits(x) - (biased << 52) + _ONE)
    t = (m - 1.0) / (m + 1.0)
    t2 = t * t
    rest = fma(t * t2, horner(t2, _ATANH), n * _LOG_TWO[1])
    value: float = fma(n, _LOG_TWO[0], fma(2.0, t, rest))
    return value


@inlined
def rough_cbrt(x: float) -> float:
    """The cube root within 0.11%, for a finite x of at least 1e-307."""
    # A float's bits are nearly its logarithm. A third of them is within 3.2%; Newton does the rest.
    root = from_bits(((bits(x) >> 32) & 0x7FFFFFFF) * 0x55555555 + (0x2A9F7893 << 32))
    value: float = fma(2.0 / 3.0, root, x / (3.0 * root * root))
    return value
