"""Find the fewest tests that identify exactly the infected samples."""

from argparse import ArgumentParser, Namespace

from gtlib.cli.options import add_assay, add_seed_and_workers, channel_from, count
from gtlib.files import check_writable
from gtlib.lab.design import check_design_fits, write_design
from gtlib.planning import ALGORITHMS, plan
from gtlib.report import plan_text, success_text


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--n", type=count, required=True, help="samples")
    parser.add_argument("--k", type=count, required=True, help="infected samples")
    add_assay(parser)
    parser.add_argument("--success", type=float, default=0.95, help="wanted (default: 0.95)")
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="dd")
    parser.add_argument("--max-pool-size", type=count, metavar="SIZE")
    parser.add_argument("--trials", type=count, help="to confirm the plan (default: by their cost)")
    add_seed_and_workers(parser)
    parser.add_argument("--output", metavar="FILE", help="write a design, as CSV or .xlsx")


def run(o: Namespace) -> None:
    if o.output:
        check_writable(o.output)
        check_design_fits(o.n, 1)
    channel = channel_from(o)
    found = plan(
        o.n, o.k, channel, o.algorithm, o.success, o.seed, o.max_pool_size, o.trials, o.workers
    )
    print(plan_text(found), flush=True)
    if o.output:
        check_design_fits(o.n, found.experiment.delta)
        design, tally = found.draw_design()
        write_design(o.output, design)
        sizes = design.sum(axis=1)
        print(f"Wrote {o.output}, with pools of {sizes.min():,} to {sizes.max():,} samples.")
        print(f"That very design recovers exactly in {success_text(tally)}.")
        if tally.interval[0] < o.success:
            print(
                "This does not confirm the target for it: try another --seed or a higher --success."
            )
