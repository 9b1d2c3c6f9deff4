"""Minimise an expensive black-box function in few evaluations."""

# The names in `__all__` are the public interface. Each is imported when it is first used, so that
# `import samapc` is instant and `samapc --help` loads no numerical library.
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

_HOMES = {
    "benchmarks.cec14": ["cec14"],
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


def __getattr__(name):
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"samapc.{home}"), name)
    raise AttributeError(name)
