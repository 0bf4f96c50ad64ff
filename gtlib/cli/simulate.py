"""Simulate a decoder, for every combination of the values given."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

from gtlib import checks
from gtlib.channel import Channel
from gtlib.cli.options import add_assay, add_seed_and_workers, channel_from, count
from gtlib.decoders import BP
from gtlib.planning import ALGORITHMS
from gtlib.report import Table, success_text
from gtlib.simulation.experiment import Experiment, at_optimum, optimum_at
from gtlib.simulation.sweeps import sweep
from gtlib.simulation.task import METHODS


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--n", type=count, nargs="+", required=True, help="items, such as 1e9")
    infected = parser.add_mutually_exclusive_group(required=True)
    infected.add_argument("--k", type=count, nargs="+", help="infected items")
    infected.add_argument("--theta", type=float, nargs="+", help="k = n^theta")
    add_assay(parser)
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="dd")
    parser.add_argument("--design", choices=checks.DESIGNS, default="constant-column")

    sizes = parser.add_argument_group("size and thresholds: by default the theorem's (DD's for BP)")
    tests = sizes.add_mutually_exclusive_group()
    tests.add_argument("--factor", type=float, nargs="+", default=[1.0], help="times the bound")
    tests.add_argument("--m", type=count, nargs="+", help="tests")
    sizes.add_argument("--delta", type=float, nargs="+", default=[None], help="tests per item")
    sizes.add_argument("--negatives", type=count, nargs="+", default=[None], help="step one")
    sizes.add_argument("--positives", type=count, nargs="+", default=[None], help="step two of DD")

    parser.add_argument("--trials", type=count, default=1000, help="for each (default: 1000)")
    add_seed_and_workers(parser)
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--store", metavar="CSV", help="keep finished trials here, and resume")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--quiet", action="store_true", help="no progress bar")


def run(options: Namespace) -> None:
    experiments = list(_experiments(options, channel_from(options)))
    with _cluster(options.scheduler) as executor:
        tallies = sweep(
            experiments,
            options.trials,
            options.seed,
            options.workers,
            executor,
            options.store,
            method=options.method,
            progress=False if options.quiet else None,
        )
    rows = [
        {"n": e.n, "k": e.k, "m": e.m, "delta": e.delta}
        | {name: getattr(e.decoder, name) for name in _thresholds(options.algorithm)}
        | {"trials": t.trials, "successes": t.successes, "success (95% interval)": success_text(t)}
        | {"false +": t.false_positives, "false -": t.false_negatives}
        for e, t in zip(experiments, tallies, strict=True)
    ]
    print(Table(rows))


def _thresholds(algorithm: str) -> list[str]:
    return {"comp": ["negatives"], "dd": ["negatives", "positives"], "bp": []}[algorithm]


def _experiments(o: Namespace, channel: Channel) -> Iterator[Experiment]:
    for name in ("negatives", "positives"):
        if getattr(o, name) != [None] and name not in _thresholds(o.algorithm):
            raise ValueError(f"--{name} does not apply to --algorithm {o.algorithm}")
    theorem = "comp" if o.algorithm == "comp" else "dd"
    for n, k, size, delta, negatives, positives in product(
        o.n, o.k or o.theta, o.m or o.factor, o.delta, o.negatives, o.positives
    ):
        if o.theta:
            k = round(checks.whole("n", n, 2) ** checks.real("theta", k, 0, 1, "()"))
        best = optimum_at(n, k, channel, theorem, o.design)
        m = size if o.m else Experiment.from_bound(n, k, channel, theorem, size, o.design).m
        e = at_optimum(best, n, k, m, channel, o.design, delta)
        given = {"negatives": negatives, "positives": positives}
        decoder = replace(e.decoder, **{name: t for name, t in given.items() if t is not None})
        yield replace(e, decoder=BP(channel, k / n) if o.algorithm == "bp" else decoder)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: in a clone, pip install ".[dask]"') from None
    with Client(address, timeout=10, set_as_default=False) as client:
        yield client.get_executor(pure=False)
