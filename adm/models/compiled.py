"""The laws of damage that the kernels solve in closed form."""

from dataclasses import dataclass

import numpy as np

from adm._core.arrays import Family, Floats, KernelLaw, Ramps
from adm._core.damage import calls
from adm.models.law import Law, Loaded

# The effects of the laws that have a strength, in the order in which the kernels take them.
ORDERS = {
    Family.GERHARDS: ("A", "B", "strength"),
    Family.FOSCHI_YAO: ("strength", "b", "c", "n", "sigma0"),
}


@dataclass(frozen=True, eq=False)
class CompiledLaw(Law):
    """One of the kernels' laws."""

    family: Family

    def __post_init__(self) -> None:
        vars(self).update(
            takes=ORDERS.get(self.family, ()), is_tied=self.family == Family.FOSCHI_YAO
        )

    @property
    def kernel(self) -> Family:
        """Its family."""
        return self.family

    def solve(self, loaded: Loaded, times: Floats | None = None, time_unit: float = 1.0) -> Floats:
        """Failure times multiplied by `time_unit`, or the damage at `times`."""
        scales, specimens, load, factors, _ = loaded
        law = KernelLaw(self.family, 0, scales.log_reference)
        if isinstance(load, Ramps):
            return calls.ramp(law, specimens, factors, times, time_unit)
        result = calls.histories(law, specimens, load, factors, times)
        with np.errstate(over="ignore"):
            return result * time_unit if times is None else result
