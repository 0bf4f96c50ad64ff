"""The explorer's controls. Needs ipywidgets, which the `lab` extra installs."""

import html
import io
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython.display import Javascript
from matplotlib import style
from matplotlib.figure import Figure

from gtlib.bounds import theta_of
from gtlib.channel import Channel
from gtlib.plots.rates import draw_assay
from gtlib.plots.style import STYLE
from gtlib.report import Row, Table, sizing_rows, success_text
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.sweeps import simulate
from gtlib.simulation.task import Task

# Where the sliders stop: ever closer together towards 1, since real assays crowd there.
STOPS = [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.825, 0.85, 0.875, 0.9, 0.91, 0.92, 0.93, 0.94]
STOPS += [0.95, 0.96, 0.97, 0.98, 0.985, 0.99, 0.993, 0.995, 0.998, 0.999, 0.9995, 0.9999, 1.0]

# ipywidgets leaves a slider's handle without a name, and a screen reader would read out the
# number of its stop. This runs in the browser, once the sliders are on the page.
_LABEL_SLIDERS = """
function label(tries) {
  const handles = element.closest(".gtlib-explorer")?.querySelectorAll("[role=slider]");
  if (handles?.length !== 2) return tries && setTimeout(label, 100, tries - 1);
  handles.forEach((handle, i) => {
    const say = () => handle.setAttribute("aria-valuetext", stops[+handle.ariaValueNow]);
    new MutationObserver(say).observe(handle, { attributeFilter: ["aria-valuenow"] });
    handle.setAttribute("aria-label", ["sensitivity", "specificity"][i]);
    say();
  });
}
label(600);
"""


class Explorer(widgets.VBox):
    """Boxes for the assay, n and k, sliders for the assay, and what the theorems say there.

    Parameters
    ----------
    sensitivity, specificity : float
        The assay to start from. Here and in the boxes, each is a fraction from 0 to 1, or a
        percentage from 2 to 100.
    n, k : int
        The numbers of items and of infected items to start from.

    Attributes
    ----------
    text : str
        The table that is on show, or the reason why there is none.
    """

    def __init__(
        self, sensitivity: float = 0.95, specificity: float = 0.99, n: int = 10**5, k: int = 100
    ) -> None:
        share = {"step": 0.001, "layout": {"width": "14em"}}
        self.sensitivity = widgets.FloatText(sensitivity, description="sensitivity", **share)
        self.specificity = widgets.FloatText(specificity, description="specificity", **share)
        # Float boxes, because they accept 1e9.
        box = {"step": 1, "layout": {"width": "17em"}}
        self.n = widgets.FloatText(n, description="items n", **box)
        self.k = widgets.FloatText(k, description="infected k", **box)
        self.button = widgets.Button(description="Simulate this point", layout={"width": "12em"})
        self.picture = widgets.Image(format="png", layout={"max_width": "640px", "width": "100%"})
        self.numbers, self.simulated = widgets.HTML(), widgets.HTML()
        self.text = ""
        rows = [
            widgets.HBox([assay, _slider_for(assay), size], layout={"flex_flow": "row wrap"})
            for assay, size in [(self.sensitivity, self.n), (self.specificity, self.k)]
        ]
        script = widgets.Output(layout={"display": "none"})
        script.append_display_data(Javascript(f"const stops = {STOPS};{_LABEL_SLIDERS}"))
        super().__init__([*rows, self.numbers, self.picture, self.button, self.simulated, script])
        self.add_class("gtlib-explorer")
        for control in (self.sensitivity, self.specificity, self.n, self.k):
            control.observe(lambda _: self.redraw(), "value")
        self.button.on_click(lambda _: self.run_trials())
        self.redraw()

    def redraw(self) -> None:
        """Bring the table and the picture up to date with the boxes."""
        self.simulated.value = ""
        self.text, possible = _show(self.numbers, self._size_and_draw)
        if possible:
            self.numbers.value = _assay_in_words(self._point()[2]) + self.numbers.value
        self.button.disabled = not possible
        self.picture.layout.visibility = "visible" if possible else "hidden"

    def run_trials(self) -> None:
        """Simulate COMP and DD with the table's numbers, as the button does."""
        self.simulated.value = "Simulating…"
        _show(self.simulated, self._trials)

    def _point(self) -> tuple[Any, Any, Channel]:
        sensitivity, specificity = _fraction(self.sensitivity), _fraction(self.specificity)
        if sensitivity + specificity <= 1 + 1e-9:
            raise ValueError("sensitivity and specificity must add up to more than 1, or 100%")
        channel = Channel.from_assay(sensitivity, specificity)
        n, k = (int(x) if float(x).is_integer() else x for x in (self.n.value, self.k.value))
        return n, k, channel

    def _size_and_draw(self) -> str:
        n, k, channel = self._point()
        rows, data = sizing_rows(n, k, channel), io.BytesIO()
        with style.context(STYLE):
            figure = Figure(figsize=(6, 2.9))
            figure.set_layout_engine("none")  # fixed margins halve the time of a redraw
            draw_assay(figure.add_axes((0.11, 0.16, 0.65, 0.8)), channel, theta_of(n, k))
            figure.savefig(data, format="png", dpi=130)
        self.picture.value = data.getvalue()
        return repr(Table(rows)) + _beyond_n(rows, n)

    def _trials(self) -> str:
        rows = []
        for algorithm in ("comp", "dd"):
            experiment = Experiment.from_bound(*self._point(), algorithm)
            # About a second's worth, by an estimate that does not depend on the machine.
            trials = min(2000, int(4e9 / Task.checked(experiment, 0, "auto").cost))
            if trials < 10:
                raise ValueError(f"{experiment.m:,} tests take too long here; use gtlib.simulate")
            rate = success_text(simulate(experiment, trials))
            rows.append({"method": algorithm.upper(), "trials": trials, "exact recovery": rate})
        return repr(Table(rows))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, with its picture for viewers that have no kernel."""
        static = {"image/png": bytes(self.picture.value), "text/plain": self.text}
        return super()._repr_mimebundle_(**options) | static


def _fraction(box: widgets.FloatText) -> float:
    """What a box of the assay holds. Just above 1 is a slip of its arrow, not a percentage."""
    if 0 <= box.value <= 1:
        return box.value
    if 2 <= box.value <= 100:
        return round(box.value / 100, 15)
    raise ValueError(
        f"give the {box.description} as a fraction such as 0.95, or as a percentage such as 95, "
        f"not as {box.value:.10g}"
    )


def _assay_in_words(channel: Channel) -> str:
    """How the boxes were read."""
    return (
        f"<p>Sensitivity {100 * (1 - channel.q):.10g}% and specificity "
        f"{100 * (1 - channel.p):.10g}%, so q = {channel.q:g} and p = {channel.p:g}.</p>"
    )


def _slider_for(box: widgets.FloatText) -> widgets.SelectionSlider:
    """A slider that sets the box. The box holds any value; the slider takes the nearest stop."""

    def nearest() -> float:
        try:
            fraction = _fraction(box)
        except ValueError:  # the explorer says why, in place of its table
            fraction = box.value
        return min(STOPS, key=lambda stop: abs(stop - fraction))

    def slide(change: Any) -> None:
        if change.new != nearest():  # or else the slider has only followed the box
            box.value = change.new

    slider = widgets.SelectionSlider(
        options=STOPS, value=nearest(), readout=False, layout={"width": "24em"}
    )
    slider.observe(slide, "value")
    box.observe(lambda _: setattr(slider, "value", nearest()), "value")
    return slider


def _beyond_n(rows: list[Row], n: int) -> str:
    """A note for under the table, if any of its rows has more tests than there are items."""
    methods = [row["method"] for row in rows if row["tests"] > n]
    if not methods:
        return ""
    return (
        f"\n\nMore tests than items: {', '.join(methods)}. Testing each item once takes"
        f"\nonly {n:,} tests, though it corrects no wrong result."
    )


def _show(box: widgets.HTML, compute: Callable[[], str]) -> tuple[str, bool]:
    """Put the table, or a sentence on why there is none, in the box."""
    try:
        table = compute()
    except ValueError as error:
        box.value = f"<p>That setting is not possible: {html.escape(str(error))}.</p>"
        return str(error), False
    box.value = f"<pre style='line-height: 1.5; margin: 0.8em 0'>{html.escape(table)}</pre>"
    return table, True
