"""Compare simulated trials, and watch a store grow."""

import csv
import time

import numpy as np

from gtlib.simulation.task import Task

LONG = "simulate --n 1e6 --k 63 --p 0.05 --q 0.05 --factor 1 1.1"


DESIGNS = ["constant-column", "bernoulli"]


def errors(experiment, trials, method):
    return Task.checked(experiment, 0, method).errors(0, trials)


def distance(first, second):
    """The larger difference in mean false positives or negatives, in standard errors."""
    spread = np.sqrt(first.var(axis=0) / len(first) + second.var(axis=0) / len(second))
    return (np.abs(first.mean(axis=0) - second.mean(axis=0)) / (spread + 1e-12)).max()


def stored_trials(path):
    with path.open() as file:
        return sum(int(row["trials"]) for row in csv.DictReader(file))


def wait_for_rows(path, process):
    while not (path.exists() and path.read_bytes().count(b"\n") >= 3):
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)
