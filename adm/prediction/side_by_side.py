"""Several fits' predictions under the same ramps."""

from collections.abc import Mapping, Sequence

from adm.display.notices import Notice
from adm.display.tables import Table
from adm.loads import Ramp
from adm.prediction.boards import Boards
from adm.prediction.curves import other_ramps
from adm.prediction.estimates import Estimate
from adm.prediction.prediction import Prediction

DRAWS = 400
SPECIMENS = 512


def _cell(estimate: Estimate) -> str:
    value, low, high, _ = estimate.cells()
    return f"{value} ({low} to {high}) {estimate.unit}"


def _row(name: str, prediction: Prediction) -> list[str]:
    return [
        str(prediction.load).removeprefix("ramp at "),
        name,
        _cell(prediction.time.mean()),
        _cell(prediction.strength.mean()),
        _cell(prediction.strength.fifth_percentile()),
    ]


class SideBySide:
    """By default the ramps are a slower and a faster one than ramp data had, and else none."""

    def __init__(self, fits: Mapping[str, Boards], ramps: Sequence[Ramp] = ()) -> None:
        first = next(iter(fits.values()))
        if not ramps and first.tested and not first.tested.has_holds:
            ramps = other_ramps(first)
        self._fits = fits
        self.predictions = {
            name: [Prediction(boards.sample(DRAWS, SPECIMENS), ramp) for ramp in ramps]
            for name, boards in fits.items()
            if boards.definition.can_predict
        }

    def warnings(self, name: str) -> list[Notice]:
        """Those of this fit's predictions that the fit itself does not have."""
        raised = (notice for one in self.predictions.get(name, []) for notice in one.warnings)
        known = self._fits[name].warnings
        return [notice for notice in dict.fromkeys(raised) if notice not in known]

    def tables(self) -> list[Table]:
        """One table, if anything was predicted."""
        rows = [
            _row(name, prediction)
            for at_one_rate in zip(*self.predictions.values(), strict=True)
            for name, prediction in zip(self.predictions, at_one_rate, strict=True)
        ]
        headers = ["rate", "model", "mean time", "mean strength", "5th percentile"]
        return [Table(headers, rows, "Predictions, with 95% intervals")] if rows else []
