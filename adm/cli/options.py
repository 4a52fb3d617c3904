"""The groups of options that several commands share."""

from collections.abc import Callable

from adm.cli.spelling import Parser
from adm.files.suffixes import RESULTS


def add_text_format(add: Callable[..., object]) -> None:
    """How a text file writes its numbers and letters."""
    add(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="the decimal mark, if numbers are ambiguous",
    )
    add("--encoding", help="for text that is not Unicode or Windows-1252")


def add_reading(parser: Parser, data: bool = True) -> None:
    """How to read a table. A load history takes fewer of these than `data` do."""
    add = parser.section("reading files")
    add("--unit", action="append", metavar="COLUMN=UNIT", help="a unit that a header lacks")
    add(
        "--column",
        action="append",
        metavar="HEADER=COLUMN",
        help="what a header means: time, failed, survived, extra and so on",
    )
    add("--sheet", action="append", help="a workbook's sheet, by name or number; repeat for more")
    add_text_format(add)
    if data:
        add(
            "--set",
            action="append",
            metavar="COLUMN=VALUE",
            help='one value for all rows: rate="205 psi/s"',
        )
        add(
            "--setup",
            help="third-point, centre-point or tension, to turn force or moe into stress; "
            "or connection, to let the force stand",
        )
        add("--deflection-at", metavar="POINT", help="mid-span or crosshead")


def add_data_files(parser: Parser) -> None:
    """Reading failure data, and answering the reader's questions."""
    add_reading(parser)
    parser.add_argument(
        "--survivor-mark",
        action="append",
        dest="survivor_marks",
        metavar="TEXT",
        help="a cell that marks a survivor, or the word blank for an empty time; repeat for more",
    )
    add = parser.section("answering the reader")
    add(
        "--status",
        action="append",
        metavar="HEADER:CELL=STATUS",
        help="what a column's cell means: Type:C=survived; repeat for more",
    )
    add("--hidden-rows", choices=["keep", "drop"], help="what to do with a workbook's hidden rows")
    add(
        "--repeated-rows",
        choices=["keep", "drop", "last"],
        help="keep or drop rows that were pasted twice; or count only each specimen's last row",
    )
    add(
        "--rounding",
        choices=["up", "nearest", "down", "none"],
        help="how lives in whole days or hours were rounded",
    )
    add("--reading", metavar="FILE.toml", help="the answers that adm check --out FILE.toml wrote")
    add("--strict", action="store_true", help="make every open question an error")
    parser.add_argument(
        "--without",
        action="append",
        metavar="LINE",
        help="leave out this line's specimens, on record; repeat, or list with commas. With "
        "several files, FILE:LINE",
    )


def add_model_settings(parser: Parser) -> None:
    """What makes a model: its scales, its form and its covariates."""
    add = parser.section("model")
    add("--time-scale", metavar="TIME", help="a fit's default is the mean failure time on the ramp")
    add(
        "--stress-scale",
        metavar="STRESS",
        help="a fit's default is the mean stress at failure on the ramp",
    )
    add("--reference-rate", metavar="RATE", help="the ramp that defines short-term strength")
    add(
        "--vary",
        action="append",
        metavar="EFFECT=COLUMN",
        help="let a column shift an effect: strength=moe; repeat for more",
    )
    add("--breaks", type=int, help="of the gamma process: 0 to 3 (1)")
    add(
        "--strength-distribution",
        metavar="NAME",
        help="of foschi-yao and power-law: generalised-gamma (the default), lognormal or weibull",
    )


def add_known_parameters(
    parser: Parser, title: str = "known parameters, in place of a fit"
) -> None:
    """A model with given parameters."""
    add_model_settings(parser)
    add = parser.section(title)
    add("--parameters", metavar="FILE.toml", help="a value for each parameter of --model")
    add("--parameter", action="append", metavar="NAME=VALUE", help='one parameter: mu_a="2 / ksi"')


def add_sampling(parser: Parser, in_full: bool = True) -> None:
    """A model, its priors and the effort. `in_full` adds the choices of method."""
    add_model_settings(parser)
    add = parser.section("inference")
    add("--priors", metavar="default|paper|FILE.toml", help="the priors (default)")
    add("--prior-spread", type=float, metavar="FACTOR", help="widen or narrow every prior (1)")
    add("--resolution", metavar="TIME", help="the precision of the clock that gave the times (1 s)")
    add("--iterations", type=int, help="the budget of sweeps, warm-up included (10000)")
    if not in_full:
        return
    add("--method", choices=["smooth", "indicator"], help="the likelihood's estimator (smooth)")
    add("--draws", type=int, help="specimens for the indicator estimate (10000)")
    add(
        "--burn-in",
        type=int,
        metavar="SWEEPS",
        help="run all the iterations, and discard this many",
    )
    add("--replicas", type=int, help="independent ladders (8)")


def add_output(
    parser: Parser, out: str, formats: tuple[str, ...] = RESULTS, random: bool = True
) -> None:
    """Where the result goes. `out` is the help of --out, and `formats` are its suffixes."""
    parser.set_defaults(formats=formats)
    add = parser.section("output")
    add("--json", action="store_true", help="print JSON")
    add("--details", action="store_true", help="print what the summary leaves out")
    add("--out", metavar="PATH", help=out)
    add("--overwrite", action="store_true", help="replace an existing file")
    add("--quiet", action="store_true", help="show no progress")
    if random:
        add("--seed", type=int, help="fixes the result")
        add("--threads", type=int, help="by default OMP_NUM_THREADS, or the CPUs that it may use")


def add_batch_jobs(parser: Parser) -> None:
    """Checkpoints, time limits and workers."""
    add = parser.section("batch jobs")
    add(
        "--checkpoint",
        metavar="PATH",
        help="resume from here; by default OUT.checkpoint, with --out",
    )
    add("--checkpoint-every", metavar="TIME", help="how often to write it (1 min)")
    add(
        "--wall-time",
        metavar="TIME",
        help='stop before this, with exit status 75: "2 h" or 2:00:00',
    )
    add("--processes", type=int, help="use a pool of processes instead of threads")
    add("--mpi", action="store_true", help="use MPI ranks; found by itself under mpiexec")


def add_size(parser: Parser) -> None:
    """The specimen's size."""
    parser.add_argument(
        "--size", nargs=3, metavar=("WIDTH", "THICKNESS", "LENGTH"), help="for a model that uses it"
    )


def add_at(parser: Parser) -> None:
    """The covariates' values."""
    parser.add_argument(
        "--at",
        action="append",
        metavar="COLUMN=VALUE",
        help='only boards with this value of a covariate: climate=wet, moe="12 GPa"',
    )


def add_service(parser: Parser) -> None:
    """The load, the life and the effort of a reliability analysis."""
    add = parser.section("service")
    add(
        "--load",
        help="residential (the default), wind, snow-vancouver, snow-quebec-city or snow-ottawa; "
        "office, residence, hotel-room, classroom or library; a sum such as residential+wind; "
        "FILE.toml; or all, for one table of their K_D",
    )
    add(
        "--history",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="your own histories, as the stress at φ = 1",
    )
    add("--life", metavar="TIME", help="the service life (50 years)")
    add(
        "--target-beta",
        type=float,
        metavar="BETA",
        help="the reliability index for K_D (the code's)",
    )
    add("--phi", type=float, help="the performance factor for the probability against time (1)")
    add("--phis", type=float, nargs="+", metavar="PHI", help="the performance factors to tabulate")
    add(
        "--characteristic-strength",
        metavar="STRESS",
        help="R₀; by default the fifth percentile of strength",
    )
    add("--draws", type=int, help="posterior draws (200)")
    add(
        "--lives",
        type=int,
        help="load histories for each draw (up to 512); with known parameters, the most",
    )
    add(
        "--refit",
        action="store_true",
        default=None,
        help="fit again without the specimen that matters most to K_D, for the exact shift",
    )
    add("--dead-ratio", type=float, help="the nominal dead load over the nominal live load (0.25)")
    add("--model-cov", type=float, help="of a lognormal factor on the stress, once a life")
    add = parser.section("design code")
    add("--code", metavar="NAME", help="csa-o86 (the default), eurocode or nds-lrfd")
    add("--service-class", type=int, metavar="N", help="for the Eurocode's own k_mod (1)")
    add("--material-factor", type=float, metavar="GAMMA", help="the Eurocode's γ_M (1.3)")
    add = parser.section("an existing member")
    add(
        "--survived",
        action="append",
        metavar="TIME|FILE",
        help="a time under the same load, or a history's file; repeat it for each part, in order",
    )
    add("--stress", help="under the nominal dead and live loads, in place of --phi")
    add("--utilisation", type=float, help="design load over design resistance, in place of --phi")
    add("--proof-time", metavar="TIME", help="say what a proof load held this long would gain")
    add_record_factor(parser)
    add_size(parser)
    add_at(parser)


def add_record_factor(parser: Parser) -> None:
    """How the readings of a history's file become stresses."""
    add = parser.section("load records")
    add("--factor", help='from readings to stress, such as "0.1 MPa/cm" for depths of snow')
    add("--dead-stress", metavar="STRESS", help="a constant stress to add to the readings")


def add_cover(parser: Parser) -> None:
    """What stands at the head of a page."""
    add = parser.section("the page's heading")
    add("--title", help="the report's heading")
    add("--project", help="the project's name, to stand under it")
    add("--author", help="who made the report")
    add("--date", help="the date to show (today's)")
