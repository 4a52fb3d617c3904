"""The commands, each with its arguments."""

from argparse import BooleanOptionalAction
from collections.abc import Callable

from adm._version import __version__
from adm.cli import options
from adm.cli.spelling import Parser
from adm.files.suffixes import FIGURES, PAGES, RESULTS, TABLES, TEXT
from adm.files.suffixes import SAVED as NETCDF
from adm.models.catalogue import CLASSES, DURATION_MODEL, RAMP_MODEL
from adm.qualification.standards import THRESHOLDS, TITLES

MODEL_HELP = f"{', '.join(CLASSES)}, or FILE.py:Class"
OWN_MODEL = "the class of a saved fit of your own model, as FILE.py:Class"
SAVED = "a saved fit or population"
RESULT = "the result (.xlsx, .csv, .json, .tex, .html or .txt)"
OR_FIGURE = f"{RESULT}, or its figure (.png, .pdf or .svg)"
DATA_FILE = "write the table here (.csv, .tsv or .xlsx) instead of printing it"
DRAWN, DATA = (*RESULTS, *FIGURES), (*TABLES, *TEXT)

# Makes a command's parser from its name, the "module.function" that runs it, and its summary.
AddCommand = Callable[[str, str, str], Parser]


def _analyses(command: AddCommand) -> None:
    fit = command("fit", "inferring.fit", "fit a model to failure data")
    fit.add_argument("files", nargs="+", metavar="DATA", help="a saved fit adds its own data")
    fit.add_argument(
        "--model",
        metavar="NAME",
        help=f"{MODEL_HELP}. By default {DURATION_MODEL} for holds or widely spread rates, and "
        f"otherwise {RAMP_MODEL}",
    )
    options.add_sampling(fit)
    options.add_data_files(fit)
    options.add_output(fit, f"save the fit (.nc), or {OR_FIGURE}", (*NETCDF, *DRAWN))
    options.add_batch_jobs(fit)

    compare = command(
        "compare", "inferring.compare", "fit several models, or take saved fits, and compare them"
    )
    compare.add_argument("files", nargs="+", metavar="DATA_OR_FIT")
    compare.add_argument(
        "--model",
        "--models",
        action="append",
        metavar="NAME",
        help=f"repeat, or list with commas: {MODEL_HELP}; or all",
    )
    compare.add_argument(
        "--predict",
        action="append",
        metavar="RATE",
        help="a rate to predict at; by default 0.5 and 1.5 times the median",
    )
    options.add_sampling(compare)
    options.add_data_files(compare)
    options.add_output(compare, f"a folder for the fits, or {RESULT}")
    options.add_batch_jobs(compare)

    calibrate = command(
        "calibrate", "inferring.calibrate", "check the inference on simulated data sets"
    )
    calibrate.add_argument(
        "files", nargs="+", metavar="DESIGN", help="data whose experiment is repeated"
    )
    calibrate.add_argument("--model", required=True, metavar="NAME", help=MODEL_HELP)
    calibrate.add_argument("--data-sets", type=int, metavar="N", help="how many (200)")
    for option in ("--priors", "--resolution"):
        calibrate.add_argument(option, help="as for fit")
    calibrate.add_argument("--iterations", type=int, help="the budget of each fit (2000)")
    options.add_model_settings(calibrate)
    options.add_data_files(calibrate)
    options.add_output(calibrate, RESULT)
    options.add_batch_jobs(calibrate)


def _population(command: AddCommand) -> None:
    population = command(
        "population", "predicting.population", "save given parameters, to use in place of a fit"
    )
    population.add_argument("--model", required=True, metavar="NAME", help=MODEL_HELP)
    options.add_known_parameters(population, "the parameters")
    add = population.section("draws of the parameters")
    add("--draws", metavar="FILE", help="a table with a column for each parameter")
    add("--sheet", help="a workbook's sheet, by name or number")
    options.add_text_format(add)
    population.add_argument("--like", metavar="DATA", help="with --vary, the covariates' values")
    options.add_output(population, f"save it (.nc), or {RESULT}", (*NETCDF, *RESULTS), random=False)


def _predictions(command: AddCommand) -> None:
    predict = command("predict", "predicting.predict", "predict failure under other loads")
    add = predict.add_argument
    add("fit", metavar="FIT", help=SAVED)
    add(
        "--rate", action="append", help="a ramp; repeat for more. By default the median tested rate"
    )
    add(
        "--hold",
        action="append",
        nargs="+",
        metavar=("STRESS", "TIME"),
        help="a constant load, for a time or for ever",
    )
    add(
        "--history",
        action="append",
        metavar="FILE",
        help="a load history, with time and stress columns",
    )
    add("--by", action="append", metavar="TIME", help="also give the share that has failed by then")
    add(
        "--curve",
        choices=["duration", "rate"],
        help="strength against the duration of load, or the rate",
    )
    add("--codes", action="store_true", help="the strength ratios beside the design codes' factors")
    add("--service-class", type=int, metavar="N", help="for --codes, only this class of Eurocode 5")
    options.add_record_factor(predict)
    add("--model", action="append", metavar="CLASS", help=OWN_MODEL)
    options.add_size(predict)
    options.add_at(predict)
    options.add_reading(predict, data=False)
    options.add_output(predict, OR_FIGURE, DRAWN)

    simulate = command("simulate", "predicting.simulate", "simulate an experiment, as a data file")
    add = simulate.add_argument
    add("fit", nargs="?", metavar="FIT", help=f"{SAVED}, from which one draw is taken")
    add("--model", action="append", metavar="NAME", help=MODEL_HELP)
    add("--rate", action="append", help="a group of ramp tests; repeat for more")
    add(
        "--hold",
        action="append",
        nargs=2,
        metavar=("STRESS", "TIME"),
        help="a constant-load group, ramped at the first rate; with no rate, loaded in a step",
    )
    add(
        "--count",
        type=int,
        action="append",
        help="specimens in each group, or repeat for each (100)",
    )
    add("--no-reload", action="store_true", help="leave the survivors of a hold unbroken")
    add("--no-control", action="store_true", help="use the rate for the holds only")
    add(
        "--inspect",
        nargs="*",
        metavar="TIME",
        help="know failures in a hold only between these times",
    )
    add("--like", metavar="DATA", help="repeat this file's experiment; by default, the fit's")
    add("--resolution", metavar="TIME", help="the width of the uniform error in each time (1 s)")
    options.add_size(simulate)
    options.add_at(simulate)
    options.add_known_parameters(simulate)
    options.add_output(simulate, DATA_FILE, DATA)

    reliability = command(
        "reliability", "predicting.reliability", "failure over a service life, and the factor K_D"
    )
    reliability.add_argument("files", nargs="*", metavar="FIT", help=SAVED)
    reliability.add_argument(
        "--model",
        action="append",
        metavar="CLASS",
        help=f"{OWN_MODEL}; or a name, with --parameters",
    )
    options.add_service(reliability)
    add = reliability.section("calibration")
    add(
        "--sweep",
        action="store_true",
        default=None,
        help="the code's factor for each load, against the share of the variable load",
    )
    add("--shares", type=float, nargs="+", metavar="SHARE", help="for --sweep (0.2 0.4 0.6 0.8)")
    add(
        "--plot",
        metavar="FILE",
        help="the sweep, the proof loads, or β against φ (.png, .pdf, .svg)",
    )
    options.add_known_parameters(reliability)
    reliability.add_argument(
        "--like", metavar="DATA", help="with --parameters and --vary, the covariates' values"
    )
    options.add_reading(reliability, data=False)
    options.add_output(reliability, OR_FIGURE, DRAWN)
    options.add_batch_jobs(reliability)


def _products(command: AddCommand) -> None:
    contrast = command("contrast", "predicting.contrast", "set two products side by side")
    add = contrast.add_argument
    add("files", nargs=2, metavar="FIT", help=f"{SAVED}, or a folder of one product's fits")
    add("--names", nargs=2, metavar="NAME", help="by default those of their data files")
    add("--model", action="append", metavar="CLASS", help=OWN_MODEL)
    for option, kind in (("load", str), ("life", str), ("target-beta", float)):
        add(f"--{option}", type=kind, help="as for reliability")
    for option in ("draws", "lives"):
        add(f"--{option}", type=int, help="as for reliability")
    options.add_output(contrast, RESULT)


def _qualification(command: AddCommand) -> None:
    qualify = command("qualify", "qualifying.qualify", "judge a test by a standard's criteria")
    add = qualify.add_argument
    add("files", nargs="+", metavar="DATA")
    add("--standard", metavar="NAME", help=f"{', '.join(TITLES)}; by default the first")
    add("--controls", metavar="GROUP", help="the short-term group, if there are several")
    add("--group", metavar="GROUP", help="the loaded group; by default all that were held")
    add(
        "--damage-models",
        action=BooleanOptionalAction,
        help="fit three damage models too; by default only for a page",
    )
    add = qualify.section("the deflections")
    add("--deflections", metavar="FILE", help="by default their sheet in DATA, if it has one")
    add("--deflection-sheet", metavar="SHEET", help="as --sheet, for the deflections")
    for option in ("unit", "column"):
        add(f"--deflection-{option}", action="append", metavar="HEADER=...", help=f"as --{option}")
    add = qualify.section("thresholds, to be checked against your edition of the standard")
    for name, (default, meaning) in THRESHOLDS.items():
        add(f"--{name.replace('_', '-')}", type=type(default), help=f"{meaning} ({default})")
    options.add_cover(qualify)
    options.add_data_files(qualify)
    options.add_output(
        qualify,
        "the page to sign (.html), the result (.xlsx, .csv, .json, .tex or .txt), or its figures "
        "(.png or .svg)",
        (*RESULTS, ".png", ".svg"),
    )

    creep = command("creep", "qualifying.creep", "creep rates, and the creep factor")
    add = creep.add_argument
    add("files", nargs=1, metavar="DEFLECTIONS")
    add("--time", action="append", help="of the creep factor; repeat for more (10 and 50 years)")
    add("--by", action="append", metavar="COLUMN", help="what sorts the specimens into groups")
    add("--forecast-from", metavar="TIME", help="check a forecast from here on (half way)")
    add("--hidden-rows", choices=["keep", "drop"], help="what to do with a workbook's hidden rows")
    options.add_reading(creep, data=False)
    options.add_output(creep, OR_FIGURE, DRAWN, random=False)


def _planning(command: AddCommand) -> None:
    plan = command("plan", "planning.plan", "choose an experiment, and say how much it will tell")
    plan.add_argument("fit", nargs="?", metavar="FIT", help=f"what is known: {SAVED}")
    options.add_at(plan)
    add = plan.section("with no fit")
    add("--strength", metavar="STRESS", help="the typical short-term strength")
    add("--model", metavar="NAME", help=f"{DURATION_MODEL} (the default), power-law or gerhards")
    add("--priors", metavar="FILE.toml", help="by default the model's own")
    add("--reference-rate", metavar="RATE", help="the controls' ramp; by default it takes a minute")
    add = plan.section("limits")
    add("--specimens", type=int, metavar="N", help="how many are to be had")
    add("--duration", metavar="TIME", help="how long the test may last")
    add("--rigs", type=int, metavar="N", help="how many can be under a hold or a slow ramp")
    add("--highest-stress", metavar="STRESS", help="the most that a rig can apply")
    add("--slowest-ramp", metavar="RATE", help="the slowest that can be run")
    add("--groups", type=int, metavar="N", help="the most, with the controls; the search tries 4")
    add = plan.section("aim")
    add("--aim", metavar="ratio|k_d", help="the strength ratio (the default), or K_D")
    add("--life", metavar="TIME", help="the duration that the aim is for (50 years)")
    add("--load", help="for K_D, as for reliability (residential)")
    add("--target-beta", type=float, metavar="BETA", help="for K_D (3)")
    add("--width", type=float, help="say how many specimens this width needs")
    add = plan.section("your own design, to be scored with the others")
    add("--controls", type=int, metavar="N", help="specimens on the reference ramp")
    add(
        "--hold", action="append", nargs=2, metavar=("STRESS", "N"), help="a group; repeat for more"
    )
    add("--ramp", action="append", nargs=2, metavar=("RATE", "N"), help="a group at another rate")
    add("--no-reload", action="store_true", help="leave the survivors of the holds unbroken")
    add("--design", metavar="DATA", help="or repeat this file's experiment")
    add = plan.section("effort")
    add("--draws", type=int, help="of the parameters (12000)")
    add("--experiments", type=int, help="simulated for each design (400)")
    plan.add_argument(
        "--plot", metavar="FILE", help="width against specimens and duration (.png, .pdf, .svg)"
    )
    options.add_output(
        plan,
        "the best design for simulate --like (.csv), the plan (.xlsx, .json, .tex, .html or "
        ".txt), or its figure",
        DRAWN,
    )


def _files(command: AddCommand) -> None:
    check = command("check", "files.check", "show what was understood of a data file")
    check.add_argument("files", nargs="+", metavar="DATA")
    options.add_data_files(check)
    options.add_output(
        check,
        "the data in tidy form (.csv, .tsv or .xlsx), the reading (.toml), a picture of the loads "
        "(.png, .pdf or .svg), or this summary (.json, .tex, .html or .txt)",
        (*DRAWN, ".toml"),
        random=False,
    )

    describe = command(
        "describe", "describing.describe", "characteristic values and survival, with no model"
    )
    describe.add_argument("files", nargs="+", metavar="DATA")
    describe.add_argument(
        "--controls", metavar="GROUP", help="the ramps for equal rank; by default the most alike"
    )
    options.add_data_files(describe)
    options.add_output(
        describe,
        OR_FIGURE,
        DRAWN,
        random=False,
    )

    extract = command(
        "extract", "files.extract", "turn a testing machine's traces into a data file"
    )
    extract.add_argument(
        "files", nargs="+", metavar="TRACE", help="one file a specimen, or a folder of them"
    )
    extract.add_argument(
        "--plot", metavar="FILE", help="the check plot (.png, .pdf, .svg); by default beside --out"
    )
    options.add_reading(extract)
    options.add_output(extract, DATA_FILE, DATA, random=False)

    report = command(
        "report", "reporting.report", "from data, saved fits or a population to one HTML report"
    )
    report.add_argument("files", nargs="+", metavar="DATA_OR_FIT")
    options.add_cover(report)
    report.add_argument(
        "--reliability", action="store_true", help="add K_D, as data with holds get anyway"
    )
    report.add_argument(
        "--model",
        action="append",
        metavar="NAME",
        help=f"one to fit besides the quick ones: {MODEL_HELP}; or all. With saved fits, the "
        "class of your own model",
    )
    options.add_service(report)
    options.add_sampling(report, in_full=False)
    options.add_data_files(report)
    options.add_output(
        report, "the HTML file (report.html). New fits are kept beside it, in report-fits", PAGES
    )

    example = command("example", "files.example", "print a bundled, simulated experiment")
    example.add_argument(
        "test",
        nargs="?",
        default="ramp",
        metavar="TEST",
        help="ramp (the default), constant-load, short-term, qualification or creep",
    )
    options.add_output(example, DATA_FILE, DATA, random=False)
    info = command("info", "files.info", "versions, the CPU variant, OpenMP and the thread count")
    info.add_argument("--json", action="store_true", help="print JSON")
    info.add_argument("--threads", type=int, help="as for fit")


def build_parser() -> Parser:
    """Options that are not given are None, so that the library's defaults apply."""
    parser = Parser(
        prog="adm",
        description="Accumulated damage models for the duration-of-load effect in wood.",
        epilog=(
            'Quantities carry their unit, in quotes: --rate "0.1 ksi/s". Bad input exits with 2.'
        ),
    )
    parser.add_argument("--version", action="version", version=f"adm {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: str, summary: str) -> Parser:
        description = f"{summary[0].upper()}{summary[1:]}."
        made = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        made.set_defaults(run=run, command=name)
        parser.commands[name] = made
        return made

    _analyses(command)
    _population(command)
    _predictions(command)
    _products(command)
    _qualification(command)
    _planning(command)
    _files(command)
    return parser
