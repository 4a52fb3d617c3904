"""From data, fits or a population to one HTML report."""

import sys
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

from adm._core.threads import use_threads
from adm.arguments import each_of, suggests_options
from adm.data.windows import Size
from adm.display.results import as_text
from adm.errors import InputError
from adm.files import suffixes
from adm.files.output import check_writable, write_each, write_text
from adm.files.text import PathLike
from adm.inference.choice import with_and_without
from adm.inference.fit import Fit
from adm.inference.fitting import fit_models
from adm.inference.posterior.prior_sets import PriorsArgument
from adm.intake.dataset import Dataset
from adm.models.catalogue import OWNERS, configured, spelt_out
from adm.models.covariates.terms import At, Vary
from adm.models.model import Model
from adm.models.scales import SCALES
from adm.prediction.population import Population
from adm.prediction.predictor import Predictor
from adm.qualification.results import Qualification
from adm.reliability.design.every_load import LoadComparison
from adm.reliability.design.formats import design_code
from adm.reliability.existing.past import Survived
from adm.reliability.load_files import ServiceLoadLike, as_service_load
from adm.reliability.service_loads import service_life
from adm.reliability.summary import Reliability
from adm.report.choices import FOR_ONE_LOAD, OF_THE_CODE, Say, in_service, report_models
from adm.report.contents import Contents, InService
from adm.report.document import Page, page_of, population_page
from adm.report.kept_fits import KeptFits
from adm.report.qualification_page import qualification_page
from adm.report.sections.cover import Cover
from adm.units import Dimensional

FITTING = ("priors", "prior_spread", "resolution", "iterations")
ONLY_FOR_DATA = ("models", "vary", *FITTING, *SCALES, *OWNERS)
SERVICE = (*FOR_ONE_LOAD, *OF_THE_CODE, "life", "target_beta", "draws", "lives", "size", "at")
RUNNING = ("seed", "threads", "progress")


class ReportOptions(TypedDict, total=False):
    """The options of `write_report`, which explains them."""

    models: Sequence[Model | type[Model] | str]
    vary: Vary | None
    priors: PriorsArgument
    prior_spread: float
    resolution: Dimensional
    iterations: int
    time_scale: Dimensional
    stress_scale: Dimensional
    reference_rate: Dimensional
    breaks: int
    strength_distribution: str
    load: ServiceLoadLike
    life: Dimensional
    target_beta: float
    phi: float
    phis: Sequence[float]
    characteristic_strength: Dimensional
    draws: int
    lives: int
    refit: bool
    code: str
    service_class: int
    material_factor: float
    survived: Survived
    stress: Dimensional
    utilisation: float
    proof_time: Dimensional
    size: Size
    at: At
    seed: int
    threads: int
    progress: bool


def _among(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name) is not None}


def _stages(progress: bool) -> Say:
    """Names each stage as it starts. The long ones show their own progress too."""
    start = time.monotonic()

    def say(text: str) -> None:
        if progress:
            line = " ".join(as_text([text]).split())
            print(f"[{time.monotonic() - start:.0f} s] {line}", file=sys.stderr, flush=True)

    return say


def fits_folder(path: PathLike) -> Path:
    """Where the fits of a report are kept."""
    return Path(path).with_name(f"{Path(path).stem}-fits")


def _fitted(
    data: Dataset, folder: Path, overwrite: bool, options: Mapping[str, Any], say: Say
) -> Contents:
    say(f"Read {data}.")
    named = options.get("models") or []
    added = spelt_out(named if isinstance(named, list | tuple) else [named])
    chosen, reason = report_models(data.observations, added, **_among(options, "priors", "vary"))
    plain = configured(chosen, _among(options, *SCALES, *OWNERS))
    models = with_and_without(plain, options.get("vary"))
    settings = _among(options, *FITTING)
    kept = KeptFits(folder, data, models, overwrite, options.get("seed"), **settings)
    fits = list(kept.reusable)
    if fits:
        say(
            f"Using the fits in {folder}: {', '.join(one.record.definition.title for one in fits)}."
        )
    if kept.missing:
        say(f"Fitting {', '.join(model.definition.title for model in kept.missing.values())}.")
        running = _among(options, *RUNNING)
        fresh = fit_models(data, list(kept.missing.values()), **settings, **running)
        saves = [partial(one.save, overwrite=overwrite) for one in fresh]
        write_each(dict(zip(kept.missing, saves, strict=True)))
        fits += fresh
    return Contents(fits, reason)


def report_of(
    path: PathLike,
    sources: Sequence[Any],
    found: InService | bool | None,
    cover: Cover,
    overwrite: bool,
    options: Mapping[str, Any],
) -> Page:
    """The page, not yet written. `found` is what is known of K_D, or else whether to find it."""
    say = _stages(bool(options.get("progress")))
    service = _among(options, *SERVICE)
    if "load" in service:  # a mistake shows before the fits
        service_life(as_service_load(service["load"]), service.get("life"))
    design_code(
        service.get("code", "csa-o86"), service.get("service_class"), service.get("material_factor")
    )
    has_data = len(sources) == 1 and isinstance(sources[0], Dataset)
    if not has_data and (unused := list(_among(options, *ONLY_FOR_DATA))):
        raise InputError(f"{unused[0]} is for data that are still to be fitted. Leave it out.")
    if service and found not in (True, None):
        raise InputError(f"{next(iter(service))} is for a K_D that the report is to find itself.")

    def assess(each: Mapping[str, Predictor], kept: list[str], by_default: bool) -> InService:
        if found is True or (found is None and (service or by_default)):
            return in_service(each, kept, service | _among(options, *RUNNING), say)
        return found or InService()

    with use_threads(options.get("threads")):
        if len(sources) == 1 and isinstance(sources[0], Population):
            tested = sources[0].boards.tested
            by_default = tested is None or tested.has_holds
            alone = {sources[0].model.name: sources[0]}
            return population_page(sources[0], partial(assess, alone, [], by_default), cover)
        if has_data:
            contents = _fitted(sources[0], fits_folder(path), overwrite, options, say)
        else:
            contents = Contents(sources)
        by_default = has_data and contents.has_holds
        find = partial(assess, contents.fits, contents.not_rejected, by_default)
        return page_of(contents, find, cover, has_data)


@suggests_options
def write_report(
    path: PathLike,
    *fits: Dataset | Population | Qualification | Fit | Sequence[Fit],
    reliability: Reliability | bool | None = None,
    loads: LoadComparison | None = None,
    title: str | None = None,
    project: str | None = None,
    author: str | None = None,
    date: str | None = None,
    overwrite: bool = False,
    **options: Unpack[ReportOptions],
) -> None:
    """Write one HTML file that opens offline: the finding, every warning, tables and figures.

    It is the page of `adm report`, whose options these are.

    Args:
        path: The file to write.
        *fits: One or more fits of the same data, which are also compared. Or a data set, whose
            fits are then kept in a folder beside the page, and are used again next time. Or one
            population. Or the result of `adm.qualify`, which takes none of the options below.
        reliability: Whether to find K_D. By default it is found for a data set with holds, for a
            population, and if a service option is given. Or the result of
            `adm.assess_reliability`, to show that.
        loads: From `adm.assess_loads`, for a table of K_D under each load.
        title: The heading. By default it names the data's file.
        project: The project's name, to stand under the heading.
        author: Who made the report.
        date: The date, as it is to be shown. By default today's.
        overwrite: Whether an existing file may be replaced.
        **options: See below.

    Keyword Args:
        models: For a data set, models to fit besides the quick ones.
        vary: For a data set, as for `adm.fit`. So are `priors`, `prior_spread`, `resolution` and
            `iterations`.
        time_scale: For a data set, as the models take it. So are `stress_scale`, `reference_rate`,
            `breaks` and `strength_distribution`.
        load: As for `adm.assess_reliability`. So are `life`, `target_beta`, `phi`, `phis`,
            `characteristic_strength`, `draws`, `lives`, `refit`, `size` and `at`; and
            `survived`, `stress`, `utilisation` and `proof_time`, for an existing member.
        code: As for `adm.assess_reliability`, with `service_class` and `material_factor`. The page
            then has that code's factor for each load.
        seed: Fixes the page on any number of threads.
        threads: By default OMP_NUM_THREADS, or the CPUs that this process may use.
        progress: Whether to name each stage on standard error.

    Raises:
        InputError: If there is no fit, the fits have different data, an option cannot be used, or
            the file exists already or cannot be written.

    Example:
        >>> adm.write_report("report.html", fit, title="Ramp tests")
        >>> from pathlib import Path
        >>> "<h1>Ramp tests</h1>" in Path("report.html").read_text("utf-8")
        True
    """
    is_right = isinstance(reliability, Reliability | bool | None)
    if not (is_right and isinstance(loads, LoadComparison | None)) or (
        loads and reliability is True
    ):
        raise InputError(
            "reliability must come from adm.assess_reliability, and loads from adm.assess_loads."
        )
    suffixes.require_suffix(path, suffixes.PAGES)
    check_writable(path, overwrite)
    cover = Cover(title, project, author, date)
    if len(fits) == 1 and isinstance(fits[0], Qualification):
        if options or reliability or loads:
            raise InputError("A qualification's page takes only a title, project, author and date.")
        write_text(path, qualification_page(fits[0], cover), overwrite)
        return
    found: InService | bool | None
    if isinstance(reliability, Reliability):
        found = InService(reliability, loads)
    else:
        found = InService(None, loads) if loads else reliability
    page = report_of(path, each_of(fits), found, cover, overwrite, options)
    write_text(path, page.html, overwrite)
