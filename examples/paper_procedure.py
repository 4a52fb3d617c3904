"""The paper's own procedure beside adm's defaults, on the bundled, simulated data.

Usage: paper_procedure.py [MODEL ...]. The paper's runs take about ten CPU-minutes.
"""

import sys

import adm

data = adm.example()
for model in sys.argv[1:] or ["us", "canadian"]:
    as_published = adm.fit(
        data,
        model,
        priors="paper",
        method="indicator",
        draws=10_000,
        iterations=10_000,
        burn_in=1_000,
        replicas=2,
        seed=1,
    )
    integral = as_published.to_dict()["evidence"]["power_posterior"]
    print(as_published, end="\n\n")
    print(
        f"Friel and Pettitt's integral: {integral['uncorrected']:.2f} as in the paper, and "
        f"{integral['value']:.2f} ± {integral['se']:.2f} corrected, with a discretisation error "
        f"of up to {integral['discretisation_error']:.2f}.\n"
    )
    print(adm.fit(data, model, seed=1), end="\n\n")
