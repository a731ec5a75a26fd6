"""Generalised linear models with an elastic net, as scikit-learn's estimators."""

from importlib.util import find_spec as _find_spec

if _find_spec("sklearn") is None:
    raise ImportError("proxcubic.sklearn needs scikit-learn 1.7 or later")

from ._classifier import GLMClassifier, GLMClassifierCV
from ._cox import CoxRegressor
from ._regressor import GLMRegressor, GLMRegressorCV

__all__ = ["CoxRegressor", "GLMClassifier", "GLMClassifierCV", "GLMRegressor", "GLMRegressorCV"]
