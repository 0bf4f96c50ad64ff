"""The fewest tests that reach a wanted probability of exact recovery, found by simulation."""

from typing import TYPE_CHECKING

from gtlib import moved
from gtlib.planning.known_count import ALGORITHMS, Plan, plan
from gtlib.planning.search import MAX_BP_ONES, MAX_TESTS

# Two names were released here that now belong to the laboratory.
if TYPE_CHECKING:
    from gtlib.lab.plan.prevalence import plan_screen
    from gtlib.lab.plan.screen_plan import ScreenPlan
else:
    __getattr__ = moved.attributes_of(__name__, {"plan_screen": "gtlib", "ScreenPlan": "gtlib"})

__all__ = ["ALGORITHMS", "MAX_BP_ONES", "MAX_TESTS", "Plan", "ScreenPlan", "plan", "plan_screen"]
