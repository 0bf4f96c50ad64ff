"""The outcome of checking one statement."""

import re
from dataclasses import dataclass

from gtlib.report import Row


@dataclass(frozen=True)
class Finding:
    """`verdict` stands only if `confirmed`, which the check computes."""

    statement: str
    check: str
    evidence: str
    confirmed: bool
    verdict: str = "holds"

    @property
    def place(self) -> tuple[str, int]:
        """Section and number; conjectures have neither, and come last."""
        numbered = re.search(r"(\w)\.(\d+)", self.statement)
        return (numbered[1], int(numbered[2])) if numbered else ("~", 0)

    def row(self) -> Row:
        outcome = self.verdict if self.confirmed else "CHECK FAILED"
        return {"statement": self.statement, "check": self.check} | {
            "evidence": self.evidence,
            "outcome": outcome,
        }


def agreement(statement: str, check: str, pairs: list[tuple[float, float]], rtol: float) -> Finding:
    """A finding that each pair of numbers is equal."""
    gap = max(abs(a / b - 1) for a, b in pairs)
    confirmed = all(abs(a / b - 1) < rtol for a, b in pairs)
    # The gap itself is rounding noise, which differs between machines.
    evidence = f"{len(pairs)} cases agree to {rtol:g}" if confirmed else f"differ by {gap:.2g}"
    return Finding(statement, check, evidence, confirmed)
