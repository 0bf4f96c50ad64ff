"""The terms at parameters of the reader's own choice."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtlib.bounds.arguments import DENSITY_RANGE, check_model, numbers, plain
from gtlib.bounds.formulas import Bernoulli, ConstantColumn
from gtlib.channel import Channel
from gtlib.checks import Floats


def terms(
    theta: ArrayLike,
    channel: Channel,
    d: ArrayLike,
    alpha: ArrayLike,
    beta: ArrayLike | None = None,
    algorithm: str = "dd",
    design: str = "constant-column",
    zeta: ArrayLike | None = None,
) -> dict[str, Any]:
    """b1 and b2, or c1 to c4, as in `Bound.terms` but at your own parameters. Arrays broadcast.

    The largest term is a c that suffices with these parameters. DD needs beta, and on the
    Bernoulli design also zeta, from 0 to theta. A threshold of 0 stands for a single test.
    A threshold on the wrong side of the mean that it must avoid, such as alpha <= q for b1,
    makes that term infinite: no number of tests would do.
    """
    check_model(channel, algorithm, design)
    given = {"theta": numbers("theta", theta, 0, 1, "()"), "d": numbers("d", d, *DENSITY_RANGE)}
    given["alpha"] = numbers("alpha", alpha, 0, 1)
    has_beta, has_zeta = algorithm == "dd", (algorithm, design) == ("dd", "bernoulli")
    chosen = f"algorithm={algorithm!r} on design={design!r}"
    for name, value, needed in (("beta", beta, has_beta), ("zeta", zeta, has_zeta)):
        if needed and value is None:
            raise ValueError(f"{name} must be a number in [0, 1] for {chosen}, got None")
        given[name] = numbers(name, 0 if value is None else value, 0, 1)
        if not needed and given[name].any():
            raise ValueError(
                f"{name} must be None for {chosen}, which has no {name}, got {value!r}"
            )
    try:
        thetas, ds, alphas, betas, zetas = np.broadcast_arrays(*given.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items() if array.ndim)
        raise ValueError(f"the arrays must broadcast together, got shapes {shapes}") from None
    if (above := zetas > thetas).any():
        raise ValueError(f"zeta must be at most theta={thetas[above][0]}, got {zetas[above][0]}")
    kind = Bernoulli if design == "bernoulli" else ConstantColumn
    model = kind(thetas, channel.p + 0 * ds, channel.q + 0 * ds, ds)
    with np.errstate(all="ignore"):
        found = _dd(model, alphas, betas, zetas) if has_beta else _comp(model, alphas)
    return {name: plain(term) for name, term in found.items()}


# Past the mean of a count, its tail is no rare event and has the exponent 0. So each threshold
# stops at the mean from which its term measures it.


def _comp(t: ConstantColumn | Bernoulli, alpha: Floats) -> dict[str, Floats]:
    return {"b1": t.b1(np.maximum(alpha, t.q)), "b2": t.b2(np.minimum(alpha, t.negative))}


def _dd(
    t: ConstantColumn | Bernoulli, alpha: Floats, beta: Floats, zeta: Floats
) -> dict[str, Floats]:
    lenient = np.minimum(alpha, t.negative)
    if isinstance(t, Bernoulli):
        c2, c4 = t.c2(lenient, zeta), t.c4(np.maximum(beta, t.healthy_alone), zeta)
    else:
        c2, c4 = t.c2(lenient), t.c4(lenient, beta)
    c1, c3 = t.c1(np.maximum(alpha, t.q)), t.c3(np.minimum(beta, t.infected_alone))
    return {"c1": c1, "c2": c2, "c3": c3, "c4": c4}
