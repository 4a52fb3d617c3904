"""A model as JSON, and back. Only built-in models are ever constructed from a file."""

from dataclasses import asdict
from typing import Any, NoReturn

from adm.errors import InputError
from adm.models import CLASSES, model_class
from adm.models.base import Model
from adm.priors.prior import Parameter

TRAITS = ("_scores", "_has_own_strength", "_ignores_rate", "_uses_shape")


class AbsentModel(Model):
    """Stands for a user's model in a fit that was opened without it."""

    _can_predict = False

    def __init__(self, saved: dict[str, Any]) -> None:
        super().__init__()
        self._saved = saved
        self._parameters = tuple(Parameter(**parameter) for parameter in saved["parameters"])
        vars(self).update(
            {trait: saved["traits"][trait[1:]] for trait in TRAITS}, name=saved["name"]
        )

    def _options(self) -> dict[str, Any]:
        return self._saved["options"]

    def _absent(self, *arguments: Any, **options: Any) -> NoReturn:
        raise InputError(
            f"{self.name} is a user's own model, and its code is not in the saved fit. Give it "
            "with adm.load(path, model=TheClass), or --model FILE.py:TheClass."
        )

    _default_priors = _lifetimes = _window_probabilities = _absent


def describe(model: Model) -> dict[str, Any]:
    """What a saved fit records of its model."""
    return model._identity() | {
        "built_in": model.name in CLASSES and type(model) is model_class(model.name),
        "parameters": [asdict(parameter) for parameter in model._parameters],
        "traits": {trait[1:]: getattr(model, trait) for trait in TRAITS},
    }


def restore(saved: dict[str, Any], given: Model | type[Model] | None) -> Model:
    """The model that `describe` described, with the saved scales."""
    if saved["built_in"]:
        model = model_class(saved["name"])(**saved["options"])
    elif given is None:
        model = AbsentModel(saved)
    else:
        model = given() if isinstance(given, type) else given
        names = tuple(parameter["name"] for parameter in saved["parameters"])
        if not isinstance(model, Model) or (model.name, model.parameters) != (saved["name"], names):
            raise InputError(
                f"The fit is of the model {saved['name']}, with the parameters {', '.join(names)}. "
                "Give that model."
            )
    model = model._with_scales()
    model._scales = {key: float(size) for key, size in saved["scales"].items()}
    return model
