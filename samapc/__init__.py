"""Minimise an expensive black-box function in few evaluations."""

import typing as _typing
from importlib import import_module as _import_module

if _typing.TYPE_CHECKING:
    from samapc.benchmarks.cec14 import cec14
    from samapc.frontends.plots import plot_convergence, plot_evaluations, plot_patience
    from samapc.frontends.regressor import Kriging
    from samapc.frontends.scipy_method import scipy_method
    from samapc.frontends.search_cv import PatienceSearchCV
    from samapc.frontends.slices import plot_parallel, plot_slices
    from samapc.method.patience import Criterion
    from samapc.running.evaluator import EvaluationError, EvaluationWarning
    from samapc.running.history import Evaluation, History
    from samapc.running.journal import JournalError
    from samapc.running.ledger import load
    from samapc.running.minimize import maximize, minimize
    from samapc.running.optimizer import Optimizer
    from samapc.running.result import Result
    from samapc.running.variables import Categorical, Integer, Real

# The public interface. Everything else may change between releases.
__all__ = [
    "minimize", "maximize", "Optimizer", "load", "Result", "History", "Evaluation",
    "Real", "Integer", "Categorical", "Criterion",
    "plot_convergence", "plot_evaluations", "plot_patience", "plot_slices", "plot_parallel",
    "scipy_method", "Kriging", "PatienceSearchCV", "cec14",
    "EvaluationError", "EvaluationWarning", "JournalError",
]  # fmt: skip

# Each name is imported when it is first used, so that `import samapc` and `samapc --help` are instant.
_HOMES = {
    "benchmarks.cec14": ["cec14"],
    "frontends.plots": ["plot_convergence", "plot_evaluations", "plot_patience"],
    "frontends.regressor": ["Kriging"],
    "frontends.scipy_method": ["scipy_method"],
    "frontends.search_cv": ["PatienceSearchCV"],
    "frontends.slices": ["plot_parallel", "plot_slices"],
    "method.patience": ["Criterion"],
    "running.evaluator": ["EvaluationError", "EvaluationWarning"],
    "running.history": ["Evaluation", "History"],
    "running.journal": ["JournalError"],
    "running.ledger": ["load"],
    "running.minimize": ["maximize", "minimize"],
    "running.optimizer": ["Optimizer"],
    "running.result": ["Result"],
    "running.variables": ["Categorical", "Integer", "Real"],
}

if not _typing.TYPE_CHECKING:  # or a type checker would accept every misspelt name

    def __getattr__(name):
        if name == "__version__":
            return _import_module("importlib.metadata").version("samapc")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"samapc.{home}"), name)
        raise AttributeError(f"module 'samapc' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
