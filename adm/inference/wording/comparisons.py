"""A comparison in words and tables."""

from adm.display.results import Block
from adm.display.tables import Number, Table
from adm.inference.ranking import Ranking
from adm.inference.wording import fits as fit_wording
from adm.prediction.boards import NOT_CONVERGED, marked


def table(ranking: Ranking) -> Table:
    """Each model's evidence and PSIS-LOO."""
    best = next(iter(ranking.records.values())).findings
    rows: list[list[str | Number]] = []
    for name, record in ranking.records.items():
        findings = record.findings
        score = ranking.loo[name]
        rows.append(
            [
                marked(name, findings.converged),
                Number(findings.log_evidence, ".2f"),
                Number(max(findings.log_evidence_se, 0.01), ".2f"),
                Number(findings.log_evidence - best.log_evidence, ".2f"),
                Number(score.elpd, ".1f"),
                Number(score.difference, ".1f"),
                Number(score.difference_se, ".1f"),
                Number(score.weight, ".2f"),
            ]
        )
    headers = ["model", "log evidence", "±", "log BF", "LOO elpd", "Δ elpd", "±", "stacking"]
    return Table(headers, rows, "Comparison")


def verdict(ranking: Ranking) -> str:
    """Which model the data favour, in one sentence."""
    if not ranking.converged:
        return f"No verdict: a fit is {NOT_CONVERGED}."
    factor = ranking.bayes_factor()
    if not factor.decisive:
        return f"These data cannot tell the {factor.first} model from {factor.second}."
    return f"The data favour the {factor.first} model: the evidence is {factor.wording}."


def conclusion(ranking: Ranking) -> str:
    """The verdict, and the Bayes factor and priors that it rests on."""
    factor = ranking.bayes_factor()
    labels = {name: record.priors.label for name, record in ranking.records.items()}
    if len(set(labels.values())) == 1:
        priors = labels[factor.first]
    else:
        priors = ", ".join(f"{label} for {name}" for name, label in labels.items())
    return (
        f"{verdict(ranking)}\n"
        f"{factor} on Kass and Raftery's scale.\n"
        f"It rests on the priors ({priors}). With priors 1.25 times as wide its log is "
        f"{factor.wider:.1f}, and as much narrower, {factor.narrower:.1f}."
    )


def summary(ranking: Ranking) -> list[Block]:
    """The data, the table and the conclusion."""
    records = list(ranking.records.values())
    readings = dict.fromkeys(record.boards.reading for record in records)
    heading = "\n".join([fit_wording.data_line(records[0]), *readings])
    return [heading, table(ranking), conclusion(ranking)]
