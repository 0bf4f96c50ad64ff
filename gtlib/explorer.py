"""The explorer's controls. Needs ipywidgets, which the `lab` extra installs."""

import html
import io
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from matplotlib import style
from matplotlib.figure import Figure

from gtlib.bounds import theta_of
from gtlib.channel import Channel
from gtlib.plots.rates import draw_assay
from gtlib.plots.style import STYLE
from gtlib.report import Table, sizing_rows, success_text
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.sweeps import simulate
from gtlib.simulation.task import Task


class Explorer(widgets.VBox):
    """Sliders for the assay, boxes for n and k, and what the theorems say about that point."""

    def __init__(
        self, sensitivity: float = 0.95, specificity: float = 0.99, n: int = 10**5, k: int = 100
    ) -> None:
        slider = {"min": 0.0, "max": 1.0, "step": 0.001, "readout_format": ".3f"}
        slider |= {"continuous_update": False, "layout": {"width": "32em"}}
        self.sensitivity = widgets.FloatSlider(sensitivity, description="sensitivity", **slider)
        self.specificity = widgets.FloatSlider(specificity, description="specificity", **slider)
        # Float boxes, because they accept 1e9.
        box = {"step": 1, "layout": {"width": "17em"}}
        self.n = widgets.FloatText(n, description="items n", **box)
        self.k = widgets.FloatText(k, description="infected k", **box)
        self.button = widgets.Button(description="Simulate this point", layout={"width": "12em"})
        self.picture = widgets.Image(format="png", layout={"max_width": "640px", "width": "100%"})
        self.numbers, self.simulated = widgets.HTML(), widgets.HTML()
        self.text = ""
        rows = [[self.sensitivity, self.n], [self.specificity, self.k]]
        parts = [self.numbers, self.picture, self.button, self.simulated]
        super().__init__([*map(widgets.HBox, rows), *parts])
        for control in (self.sensitivity, self.specificity, self.n, self.k):
            control.observe(lambda _: self.redraw(), "value")
        self.button.on_click(lambda _: self.run_trials())
        self.redraw()

    def redraw(self) -> None:
        self.simulated.value = ""
        self.text, possible = _show(self.numbers, self._size_and_draw)
        self.button.disabled = not possible
        self.picture.layout.visibility = "visible" if possible else "hidden"

    def run_trials(self) -> None:
        self.simulated.value = "Simulating…"
        _show(self.simulated, self._trials)

    def _point(self) -> tuple[Any, Any, Channel]:
        if self.sensitivity.value + self.specificity.value <= 1 + 1e-9:
            raise ValueError("sensitivity and specificity must add up to more than 1")
        channel = Channel.from_assay(self.sensitivity.value, self.specificity.value)
        n, k = (int(x) if float(x).is_integer() else x for x in (self.n.value, self.k.value))
        return n, k, channel

    def _size_and_draw(self) -> Table:
        n, k, channel = self._point()
        table, data = Table(sizing_rows(n, k, channel)), io.BytesIO()
        with style.context(STYLE):
            figure = Figure(figsize=(6, 2.9))
            figure.set_layout_engine("none")  # fixed margins halve the time of a redraw
            draw_assay(figure.add_axes((0.11, 0.16, 0.65, 0.8)), channel, theta_of(n, k))
            figure.savefig(data, format="png", dpi=130)
        self.picture.value = data.getvalue()
        return table

    def _trials(self) -> Table:
        rows = []
        for algorithm in ("comp", "dd"):
            experiment = Experiment.from_bound(*self._point(), algorithm)
            # About a second's worth, by an estimate that does not depend on the machine.
            trials = min(2000, int(4e9 / Task.checked(experiment, 0, "auto").cost))
            if trials < 10:
                raise ValueError(f"{experiment.m:,} tests take too long here; use gtlib.simulate")
            rate = success_text(simulate(experiment, trials))
            rows.append({"method": algorithm.upper(), "trials": trials, "exact recovery": rate})
        return Table(rows)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, with its picture for viewers that have no kernel."""
        static = {"image/png": bytes(self.picture.value), "text/plain": self.text}
        return super()._repr_mimebundle_(**options) | static


def _show(box: widgets.HTML, compute: Callable[[], Table]) -> tuple[str, bool]:
    """Put the table, or a sentence on why there is none, in the box."""
    try:
        table = compute()
    except ValueError as error:
        box.value = f"<p>That setting is not possible: {html.escape(str(error))}.</p>"
        return str(error), False
    box.value = f"<pre style='line-height: 1.5; margin: 0.8em 0'>{html.escape(repr(table))}</pre>"
    return repr(table), True
