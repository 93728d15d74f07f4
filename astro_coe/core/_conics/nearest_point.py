"""The point of a conic that is nearest to a point of its plane.

With its vertex at the origin, a conic is Y² = 2pX − κX², where κ = 1 − e². The chord from the
vertex with the slope X/Y = τ ends at (2pτ², 2pτ) / (1 + κτ²). The way from there to the point is
normal to the conic where a quartic in τ vanishes. Once the point is mirrored into the quadrant of
that vertex, only one such τ is positive.
"""

import math

from .._jit.compiler import inlined

_MOST_STEPS = 200


@inlined
def _chord_slope(p: float, kappa: float, x: float, y: float) -> float:
    """For y ≥ 0, and on an ellipse x ≤ a."""
    reach = 2 * (abs(x) + y)  # The nearest point is no farther from the vertex.
    is_beyond_centre = kappa * reach > p
    high = math.sqrt(1 / kappa if is_beyond_centre else reach / (2 * p - kappa * reach))
    low = 0.0
    least_step = 1e-12 * high
    tau = high
    if kappa > 0.5:  # Begin as for a circle.
        to_centre = p / kappa - x
        tau = min(high, high if y == 0 else y / (math.sqrt(to_centre**2 + y * y) + to_centre))

    quartic = y * kappa * kappa
    cubic = 2 * (2 * p - kappa * (p + x))
    linear = 2 * (p - x)
    for _ in range(_MOST_STEPS):
        value = ((quartic * tau + cubic) * tau * tau + linear) * tau - y
        slope = (4 * quartic * tau + 3 * cubic) * tau * tau + linear
        if value < 0:
            low = tau
        else:
            high = tau
        step = value / slope
        if slope > 0 and abs(step) <= 1e-7 * tau + least_step:
            return tau - step
        tau -= step
        if not (slope > 0 and low <= tau <= high):
            tau = (low + high) / 2
        if high - low <= least_step:
            break
    return tau


@inlined
def from_conic(q: float, p: float, kappa: float, x: float, y: float) -> tuple[float, float, float]:
    """The distance of a point from a conic, negative inside; and the outward normal there.

    The focus is at the origin, and the periapsis at (q, 0).
    """
    depth = q - x
    side = 1.0
    if kappa > 0 and kappa * depth > p:  # nearer to the apoapsis
        depth = 2 * p / kappa - depth
        side = -1.0
    height = abs(y)
    tau = _chord_slope(p, kappa, depth, height)

    chord = 2 * p * tau / (1 + kappa * tau * tau)
    forward = 1 - kappa * tau * tau
    sideways = 2 * tau
    scale = 1 / math.sqrt(forward * forward + sideways * sideways)
    distance = ((chord * tau - depth) * forward + (height - chord) * sideways) * scale
    return distance, side * forward * scale, math.copysign(sideways * scale, y)
