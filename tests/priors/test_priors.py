import mpmath
import numpy as np
import pytest
from scipy import special, stats

import adm
from adm.inference.posterior.prior_sets import choose_priors
from adm.priors import distributions as own
from adm.priors.prior import Parameter, Prior
from adm.priors.space import PriorSpace

SCORES = np.linspace(-4.5, 4.5, 37) + 1e-3
MODEL = adm.Canadian("31 s", stress_scale="2 ksi")


def values(prior, scores):
    return PriorSpace([Parameter("p")], {"p": prior}, 1.0).parameters(scores[:, None])[:, 0]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (own.Normal(1, 2), stats.norm(1, 2)),
        (own.HalfNormal(0.3), stats.halfnorm(scale=0.3)),
        (own.LogNormal(2, 0.5), stats.lognorm(0.5, scale=2)),
        (own.Uniform(-1, 3), stats.uniform(-1, 4)),
        (own.Gamma(0.7, 3), stats.gamma(0.7, scale=3)),
        (own.InverseGamma(3, 2), stats.invgamma(3, scale=2)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_quantiles_agree_with_scipy(ours, theirs):
    np.testing.assert_allclose(values(Prior(ours), SCORES), theirs.ppf(special.ndtr(SCORES)), 1e-8)
    space = PriorSpace([Parameter("p")], {"p": Prior(ours)}, 1.0)
    points = theirs.ppf(special.ndtr(SCORES))
    densities = space.log_densities(points[:, None])
    np.testing.assert_allclose(densities[0], theirs.logpdf(points), atol=1e-3)


def test_densities_of_priors_on_a_variance_a_ratio_and_an_increase():
    parameters = [
        Parameter("mean"),
        Parameter("sd", mean="mean"),
        Parameter("larger", above="sd"),
        Parameter("flat"),
        Parameter("fixed"),
    ]
    priors = {
        "mean": Prior(own.Normal(-3, 1)),
        "sd": Prior(own.LogNormal(0.2, 0.5), on="cv"),
        "larger": Prior(own.LogNormal(1, 0.3), on="increase"),
        "flat": Prior(own.InverseGamma(0.001, 0.001), on="variance"),
        "fixed": Prior(2.0),
    }
    found = PriorSpace(parameters, priors, 1.0).log_densities(np.array([-4, 0.7, 1.5, 0.1, 2]))
    expected = {
        0: stats.norm(-3, 1).logpdf(-4),
        1: stats.lognorm(0.5, scale=0.8).logpdf(0.7),
        2: stats.lognorm(0.3, loc=0.7, scale=0.7).logpdf(1.5),
        3: stats.invgamma(0.001, scale=0.001).logpdf(0.1**2) + np.log(2 * 0.1),
    }
    assert found == pytest.approx(expected, abs=1e-3)
    wider = PriorSpace(parameters[:1], priors, 1.0, spread=2).log_densities(np.array([-4.0]))
    assert wider[0] == pytest.approx(stats.norm(-3, 2).logpdf(-4))


def test_the_papers_variance_prior_is_not_truncated():
    scores = np.array([-3.3, -2.7, -2.0, -0.5])
    sigmas = values(Prior(own.InverseGamma(0.001, 0.001), on="variance"), scores)
    for sigma, score in zip(sigmas, scores, strict=True):
        below = mpmath.gammainc(0.001, 0.001 / mpmath.mpf(sigma) ** 2, mpmath.inf, regularized=True)
        assert float(below) == pytest.approx(special.ndtr(score), rel=1e-7)


def test_units_variances_ratios_and_fixed_values():
    priors = {
        "mu_a": {"dist": "fixed", "value": 0.003, "unit": "1/psi"},
        "sigma_a": {"dist": "uniform", "low": 0.0, "high": 0.2, "on": "cv"},
        "sigma_c": {"dist": "uniform", "low": 0.0, "high": 8.0, "on": "variance", "unit": "1/ksi"},
    }
    chosen = choose_priors(MODEL.definition, priors)
    theta = chosen.space(MODEL).parameters(np.zeros((1, 9)))[0]
    assert theta[[0, 1, 5]] == pytest.approx([6.0, 0.6, 4.0])
    assert "defaults for mu_b" in chosen.label
    assert choose_priors(MODEL.definition, chosen.tables()).priors == chosen.priors


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('mu_x = { dist = "normal", mean = 0, sd = 1 }', "unknown 'mu_x'"),
        ('mu_a = { dist = "normal", mean = 0, sd = 1 }', "mu_a needs a unit"),
        ('mu_b = { dist = "normal", mean = 0, sd = 1, unit = "s" }', "Remove its unit"),
        ('mu_b = { dist = "normal", mu = 0, sd = 1 }', "takes mean and sd"),
        ('mu_b = { dist = "normal", mean = 0, sd = inf }', "finite"),
        ('mu_b = { dist = "cauchy" }', "choices are"),
        ('sigma_b = { dist = "normal", mean = 1, sd = 1 }', "cannot be negative"),
        ("mu_b = 2", "must be a table"),
        ("mu_b = { dist = normal }", "not valid TOML.*line 2"),
    ],
)
def test_a_bad_priors_file_gets_one_clear_message(tmp_path, line, words):
    (tmp_path / "priors.toml").write_text(f"[canadian]\n{line}\n")
    with pytest.raises(adm.InputError, match=f"priors.toml.*{words}"):
        choose_priors(MODEL.definition, tmp_path / "priors.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_priors_file_however_it_was_saved(tmp_path, encoding):
    text = "# für Fichte\r\n[canadian]\r\nmu_b = { dist = “Normal”, mean = 2, sd = 1 }\r\n"
    (tmp_path / "priors.toml").write_bytes(text.encode(encoding))
    assert choose_priors(MODEL.definition, tmp_path / "priors.toml").priors[
        "mu_b"
    ].distribution == own.Normal(2, 1)
