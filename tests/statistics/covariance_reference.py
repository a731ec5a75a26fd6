"""Prints reference_errors.hpp: the standard errors that statsmodels finds for covariance_test.cpp.

pip install cvxpy statsmodels
PYTHONPATH=tests/losses python tests/statistics/covariance_reference.py |
  clang-format-16 > tests/statistics/reference_errors.hpp
"""

from typing import Any

import numpy as np
import statsmodels.api as sm
from loss_reference import EVENTS, PARAMETERS, STRATA, sample

LOG = sm.families.links.Log()
FAMILIES = {
    "logistic": sm.families.Binomial(),
    "binomial": sm.families.Binomial(),
    "squared": sm.families.Gaussian(),
    "poisson": sm.families.Poisson(),
    "gamma": sm.families.Gamma(LOG),
    "tweedie": sm.families.Tweedie(LOG, PARAMETERS["tweedie"]),
    "negative_binomial": sm.families.NegativeBinomial(LOG, PARAMETERS["negative_binomial"]),
}


def fit(loss: str, kind: str) -> Any:
    """Fit sample_model() of model.hpp, with ceil(4 weight) as whole weights but for Cox."""
    matrix, y, weights, offsets = sample(loss, 1)
    if loss == "cox":
        return sm.PHReg(y, matrix, EVENTS, strata=STRATA, offset=offsets[:, 0], ties="efron").fit()
    counts = np.ceil(4 * weights).astype(int)
    rows = np.flatnonzero(counts) if loss == "binomial" else np.repeat(range(len(y)), counts)
    trials = counts[rows] if loss == "binomial" else None
    design = sm.add_constant(matrix[rows], prepend=False)
    model = sm.GLM(y[rows], design, FAMILIES[loss], offsets[rows, 0], var_weights=trials)
    covariance = "HC0" if kind == "robust" else "nonrobust"
    return model.fit(tol=1e-13, tol_criterion="params", cov_type=covariance)


def main() -> None:
    print("// Written by covariance_reference.py.\n#pragma once\n\n#include <array>\n")
    print("struct ReferenceErrors {")
    print("  const char* loss;\n  const char* kind;\n  std::array<double, 7> values;\n};\n")
    print("inline constexpr auto kReferenceErrors = std::to_array<ReferenceErrors>({")
    cases = [(loss, kind) for loss in FAMILIES for kind in ("model", "robust")]
    for loss, kind in [*cases, ("cox", "model")]:
        values = ", ".join(f"{error:.8f}" for error in fit(loss, kind).bse)
        print(f'    {{"{loss}", "{kind}", {{{values}}}}},')
    print("});")


if __name__ == "__main__":
    main()
