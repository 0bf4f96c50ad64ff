"""Run all the benchmarks, or those named on the command line."""

import sys

from benchmarks import cleanup, misfit, parts, planning, posterior
from gtlib.report import Table

PARTS = {
    part.__name__: part
    for part in (
        parts.bounds,
        parts.trials,
        parts.workers,
        parts.scale,
        cleanup.cleanup,
        cleanup.thresholds,
        parts.bp,
        parts.lanes,
        posterior.accuracy,
        posterior.posterior,
        misfit.misfit,
        planning.balancing,
        planning.screens,
        planning.forecasts,
        parts.waits,
    )
}
SLOW = ("misfit", "forecasts")  # run only when named

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(PARTS)}")
for name in sys.argv[1:] or [name for name in PARTS if name not in SLOW]:
    print(f"\n{name}: {PARTS[name].__doc__}", flush=True)
    print(Table(PARTS[name](), digits=3))
