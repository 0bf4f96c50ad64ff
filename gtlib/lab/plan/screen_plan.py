"""A screen's plan, and its report: what a lab decides by, beside the simple schemes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from textwrap import fill

from scipy import sparse

from gtlib.lab.decode.posterior import MOST_ITEMS
from gtlib.lab.plan import rivals
from gtlib.lab.plan.dilution import KEPT_PERCENT, Dilution
from gtlib.lab.plan.forecast import Forecast
from gtlib.planning.search import MAX_TESTS
from gtlib.simulation.experiment import FixedExperiment
from gtlib.simulation.tally import Tally

WIDTH = 88
MEASURES = (
    "rounds",
    "tests",
    "pool size",
    "infected called positive (sensitivity)",
    "infected called retest",
    "infected called negative",
    "healthy called negative (specificity)",
    "false positives per screen",
    "retests per screen",
    "exact recovery",
)


@dataclass(frozen=True)
class ScreenPlan:
    """A design for a real screen, and trials of it that the search never saw.

    `plan_screen` returns one.

    Attributes
    ----------
    experiment : Experiment
        Belief propagation on the design, at the prevalence. Its `m` is the number of tests, and
        its `delta` the number for each sample.
    tally : Tally
        The fresh trials of that experiment, without dilution.
    calls : Forecast
        How ``gtlib decode`` will call the samples, from results that are just positive or negative.
        Its `infected` and `healthy` each count the `positive`, `retest` and `negative` calls in
        `screens` simulated screens, of which `recovered` had every sample on the right side of
        1/2. Its `exact` is whether the true posterior was used, and not belief propagation.
    prevalence, success : float
        The share of infected samples, and the chance of exact recovery, that were planned for.
    seed : int
        The seed of the design and of its trials.
    max_tests_per_sample, max_pool_size : int or None
        The limits that were given.
    dilution : object or None
        The Ct values of past positives and their cutoff, if given. `calls` then allows for them.

    Examples
    --------
    >>> import gtlib
    >>> planned = gtlib.plan_screen(20, 0.02, gtlib.Channel(0.01, 0.05), success=0.9, trials=500)
    >>> planned.design.shape == (planned.experiment.m, 20)
    True
    >>> sum(planned.calls.infected) + sum(planned.calls.healthy) == 20 * planned.calls.screens
    True
    """

    experiment: FixedExperiment
    tally: Tally
    calls: Forecast
    prevalence: float
    success: float
    seed: int
    max_tests_per_sample: int | None
    max_pool_size: int | None
    dilution: Dilution | None = None

    @property
    def design(self) -> sparse.csc_array:
        """The design to pipette: rows are pools."""
        return self.experiment.design.matrix()

    @property
    def reached(self) -> bool:
        """Whether the tally confirms `success`. Only `max_tests_per_sample` can prevent it."""
        return self.tally.interval[0] >= self.success

    def report(self) -> str:
        """Describe the plan as ``gtlib plan --prevalence`` does.

        Returns
        -------
        str
            Its size and its expected calls, beside those of testing each sample and of Dorfman's
            scheme, with the assumptions behind them.
        """
        return _summary(self)


def _summary(plan: ScreenPlan) -> str:
    e, tally = plan.experiment, plan.tally
    head = (
        f"{_tests(e.m)} for {e.n:,} samples, at a prevalence of {100 * plan.prevalence:g}%\n"
        f"  tests per sample  {e.delta:,}\n"
        f"  pool size         {pool_sizes(plan.design)}\n"
        f"  exact recovery    {_rate(tally)} in {tally.trials:,} fresh screens of this design"
    )
    model, hidden = (e.n, plan.prevalence, e.channel), None
    if plan.dilution:
        head += f"\n  with dilution     {_rate(Tally(plan.calls.screens, plan.calls.recovered))}"
        hidden = partial(plan.dilution.chances_hidden, seed=plan.seed)
    schemes = [rivals.each_once(*model)]
    if 1 not in (plan.max_tests_per_sample, plan.max_pool_size):
        schemes.append(rivals.dorfman(*model, plan.max_pool_size, hidden))
    columns = [_plan_column(plan), *(_scheme_column(scheme, plan) for scheme in schemes)]
    table = _table("with dilution" if plan.dilution else "without dilution", columns)
    cautions = [fill(caution, WIDTH) for caution in _cautions(plan)]
    verdicts = " ".join(_verdict(scheme, plan) for scheme in schemes).strip()
    notes = [verdicts, _on_dilution(plan, schemes[1:]), _basis(plan)]
    return "\n\n".join([head, *cautions, table, *(fill(note, WIDTH) for note in notes if note)])


def pool_sizes(design: sparse.csc_array) -> str:
    sizes = design.sum(axis=1)
    return _span(sizes.min(), sizes.max())


def cycles_text(size: int) -> str:
    return (
        f"In PCR, a pool of {size:,} costs {math.log2(size):.1f} cycles. A sample whose Ct is "
        "that close to the cutoff fails in all its pools at once, so smaller pools may find more."
    )


def _plan_column(plan: ScreenPlan) -> list[str]:
    screens, infected, healthy, recovered, exact = plan.calls
    return [
        "this plan",
        "1",
        f"{plan.experiment.m:,}",
        pool_sizes(plan.design),
        *(f"{count / sum(infected):.1%}" if sum(infected) else "unknown" for count in infected),
        f"{healthy.negative / sum(healthy):.2%}" if sum(healthy) else "unknown",
        f"{healthy.positive / screens:,.2f}",
        f"{(infected.retest + healthy.retest) / screens:,.2f}",
        f"{recovered / screens if exact or plan.dilution else plan.tally.success_rate:.1%}",
    ]


def _scheme_column(scheme: rivals.Scheme, plan: ScreenPlan) -> list[str]:
    healthy, is_dorfman = plan.experiment.n * (1 - plan.prevalence), scheme.rounds == 2
    return [
        "best Dorfman" if is_dorfman else "each sample once",
        str(scheme.rounds),
        f"{scheme.tests:,.1f} expected" if is_dorfman else f"{scheme.tests:,}",
        _span(*scheme.pool_sizes),
        f"{scheme.sensitivity:.1%}",
        "-",
        f"{1 - scheme.sensitivity:.1%}",
        f"{scheme.specificity:.2%}",
        f"{healthy * (1 - scheme.specificity):,.2f}",
        "-",
        f"{scheme.success:.1%}",
    ]


def _table(title: str, columns: list[list[str]]) -> str:
    labels = [label.ljust(max(map(len, MEASURES))) for label in (title, *MEASURES)]
    cells = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join(map("   ".join, zip(labels, *cells, strict=True)))


def _cautions(plan: ScreenPlan) -> Iterator[str]:
    e, target = plan.experiment, f"{100 * plan.success:g}%"
    if not plan.reached:
        model, repeats = (e.n, plan.prevalence, e.channel), int(e.delta)
        best = rivals.success_alone(*model, repeats)
        needed = rivals.repeats_for(*model, plan.success, MAX_TESTS)
        verdict = "out of reach" if best < plan.success else "too close to confirm"
        more = f", or allow {needed:,} tests per sample" * (repeats < needed < MAX_TESTS)
        way = "by testing every sample alone, as this plan does"
        if math.isclose(best, max(plan.prevalence, 1 - plan.prevalence) ** e.n):
            way = "which needs no test at all: so few cannot outweigh the prevalence"
        yield (
            f"The target of {target} is {verdict} with at most {_tests(repeats)} per sample. The "
            f"best that this allows is {best:.2%}, {way}. Lower --success{more}."
        )
    elif (rate := Tally(plan.calls.screens, plan.calls.recovered)).interval[1] < plan.success:
        if plan.dilution:
            yield (
                f"The plan is made for the target of {target} without dilution. With these Ct "
                f"values it misses that target: exact recovery is {rate.success_rate:.1%}."
            )
        elif plan.calls.exact:
            yield (
                f"The target of {target} is met by belief propagation, for which the plan is made. "
                f"By the probabilities of gtlib decode, exact recovery is {rate.success_rate:.1%}: "
                "raise --success to make up for that."
            )
    if (clean := (1 - plan.prevalence) ** e.n) > 0.5:
        yield (
            f"In {clean:.1%} of screens nobody is infected, so the target of {target} says little "
            "about finding those who are. Judge by the sensitivity, and raise --success for more."
        )


def _verdict(scheme: rivals.Scheme, plan: ScreenPlan) -> str:
    """Where a simple scheme wins, if it does."""
    screens, infected, healthy, *_ = plan.calls
    name = "Dorfman's scheme" if scheme.rounds == 2 else "Testing each sample once"
    ours = plan.experiment.m + (infected.retest + healthy.retest) / screens
    cheaper, fewer = round(scheme.tests, 1) < round(ours, 1), "takes fewer tests"
    if scheme.tests >= plan.experiment.m:
        fewer += f" ({scheme.tests:,.1f} against {ours:,.1f} with this plan's retests)"
    theirs, seen = 1 - scheme.sensitivity, sum(infected)
    # Misses come in clumps, so a difference must pass five binomial standard errors to count.
    gap, noise = infected.negative - theirs * seen, 5 * math.sqrt(seen * theirs * (1 - theirs))
    if abs(gap) <= noise:
        return f"{name} {fewer}." * cheaper
    misses = f"misses {theirs:.1%} of the infected, against {infected.negative / seen:.1%}"
    if gap < 0 and not plan.dilution and plan.design.sum(axis=1).max() > 1:
        misses += ", provided that dilution hides no sample"
    if cheaper:
        return f"{name} {fewer}, {'and' if gap > 0 else 'but'} {misses}."
    return f"{name} {misses}." if gap > 0 else ""


def _on_dilution(plan: ScreenPlan, others: list[rivals.Scheme]) -> str:
    """What the plan's largest pool loses, beside the largest of Dorfman's."""
    size, dilution = plan.design.sum(axis=1).max(), plan.dilution
    if not dilution:
        advice = "To see how many are lost, give --ct-values and --ct-cutoff."
        return f"{cycles_text(size)} {advice}" if size > 1 else ""
    shares = f"{dilution.share_showing(size):.1%} would still show in a pool of {size:,}"
    for theirs in (scheme.pool_sizes[1] for scheme in others):
        shares += f", and {dilution.share_showing(theirs):.1%} in Dorfman's of {theirs:,}"
    largest = dilution.largest_pool
    limit = f"The largest pool that keeps {KEPT_PERCENT}% of them is {largest:,}"
    if largest >= plan.experiment.n:
        limit = f"Even a pool of all the samples keeps {KEPT_PERCENT}% of them"
    elif largest < size:
        limit += f": to plan for that, give --max-pool-size {largest}"
    cts = dilution.ct_values
    return (
        f"The past positives ({len(cts):,} in all) have Ct values from {cts[0]:g} to {cts[-1]:g}. "
        f"With no other positive beside them and a cutoff of {dilution.cutoff:g}, {shares}. "
        f"{limit}."
    )


def _basis(plan: ScreenPlan) -> str:
    source = "belief propagation's probabilities"
    if plan.calls.exact:
        source = "the true posterior, as decode uses it (the headline is belief propagation's)"
    elif plan.experiment.n <= MOST_ITEMS:
        source += (
            " (decode itself uses the true posterior, which can move these shares by a few points)"
        )
    dilution = "no dilution"
    if plan.dilution:
        dilution = "that halving a sample costs one cycle. Decoding does not allow for dilution"
    return (
        f"The plan's calls are gtlib decode's rules on {source}, in {plan.calls.screens:,} "
        "screens. Exact recovery puts every sample on the right side of 1/2, with no retest. The "
        f"model assumes independent infections and errors, and {dilution}."
    )


def _rate(tally: Tally) -> str:
    low, high = tally.interval
    return f"{tally.success_rate:.2%} ({low:.2%} to {high:.2%})"


def _tests(count: int) -> str:
    return f"{count:,} test{'s' * (count != 1)}"


def _span(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
