"""A program written against version 0.1.0, with every public name, argument, option and flag. Never edit it."""

import warnings
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import scipy.optimize
from click.testing import CliRunner
from distributed import LocalCluster
from matplotlib.figure import Figure
from sklearn.linear_model import Ridge

import samapc
from samapc.frontends.cli import main

SAMA = {"population": 5, "F": 0.7, "CR": 0.5, "radius": 0.2}
PLUS = {
    "trials": 5, "max_patience": 4, "depth": 3, "shrink": 0.7, "candidates": 9, "curiosity": 1.0, "abreast": 4,
    "jump": False, "reseed": False, "hops": 1, "survey": 2, "metric": False, "graded": False, "warp": False,
    "converged": 1e-3, "finished": 1e-8, "rest": 2, "polish": 0.1,
}  # fmt: skip


class Two(samapc.Criterion):
    def allocate(self, situation):
        archive, population, generation, previous = situation
        assert len(archive.X[population]) == len(archive.y[population]) and bool(generation) == bool(previous)
        return 2

    def remaining(self, left, allowance, gain):
        return left - 1


def wing(x, offset=0):
    return (x["chord"] - 1) ** 2 + x["ribs"] + len(x["alloy"]) + offset, [x["chord"] - 1.5]


def python():
    space = {
        "chord": samapc.Real(low=0.5, high=2, log=True),
        "ribs": samapc.Integer(low=1, high=9, log=False),
        "alloy": samapc.Categorical(choices=["a", "bb"]),
    }
    search = {
        "method": "apc+", "options": SAMA | PLUS, "seed": 1, "x0": {"chord": 1, "ribs": 3, "alloy": "a"},
        "data": ([[2, 9, "bb"]], [12], [[0.5]]), "n_constraints": 1, "noisy": False,
        "constraints": scipy.optimize.LinearConstraint([1, 1, 0], ub=10),
    }  # fmt: skip
    driving = {
        "args": (1,),
        "max_time": 600,
        "workers": 1,
        "timeout": None,
        "on_error": "raise",
        "progress": False,
    }
    result = samapc.minimize(
        fun=wing, bounds=space, budget=20, target=0, journal="a", callback=len, **search, **driving
    )
    assert samapc.maximize(fun=wing, bounds=space, budget=20, target=99, **search, **driving).fun > result.fun
    assert isinstance(result, samapc.Result) and samapc.load(journal="a").x == result.x
    assert (result.fun_se, result.maxcv, result.success, result.status, result.nfev, result.nfail) == (
        0,
        0,
        1,
        0,
        20,
        0,
    )
    assert result.message and result.nit and result.g.shape == (1,) and result.patience.ndim == 2

    history = result.history
    assert isinstance(history, samapc.History) and isinstance(history[0], samapc.Evaluation)
    x, fun, g, status, reason, origin, generation, seconds, id, allowed = history[1]
    assert (origin, status, allowed, history[1].maxcv, history.best[-1]) == ("x0", "ok", True, 0, result.fun)
    names = "chord ribs alloy fun g1 status reason origin generation seconds id"
    assert list(history.columns()) == list(result.to_frame()) == names.split()

    with samapc.Optimizer(bounds=space, budget=3, target=99, maximize=True, journal="b", **search) as opt:
        opt.tell(x=(x := opt.ask()), value=wing(x))
        assert opt.ask(n=2) == opt.pending and not opt.done and opt.result().nfev == 1
    opt.close()

    for plot in (
        samapc.plot_convergence,
        samapc.plot_evaluations,
        samapc.plot_patience,
        samapc.plot_parallel,
    ):
        assert plot(result=result, ax=Figure().subplots()).has_data()
    assert len(samapc.plot_slices(result=result, figure=Figure()).axes) == 3


def methods_and_errors():
    problem = samapc.cec14(number=1, moved=3)
    assert (problem.dim, problem.budget, problem.optimum, len(problem.bounds)) == (10, 500, 0, 10)
    apc = {"max_patience": 3, "poi": "leave-one-out"}
    for method, more in [
        ("apc", apc),
        ("apc", {"criterion": Two()}),
        ("flsd", {"depth": 2}),
        ("ilsd", {}),
        ("alsd", {}),
    ]:
        options = SAMA | more | {"neighbours": 5}
        assert samapc.minimize(problem, problem.bounds, 30, method=method, options=options).nfev == 30

    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            samapc.minimize(lambda x: 1 / 0, [(0, 1)], 2)
        except samapc.EvaluationError as error:
            failures = error.result.nfail
    assert failures == 2 and caught[0].category is samapc.EvaluationWarning
    assert issubclass(samapc.JournalError, OSError) and samapc.__version__


def integrations():
    options = {"maxfev": 9, "disp": False, "seed": 0}
    assert (
        scipy.optimize.minimize(sum, [0], bounds=[(0, 1)], method=samapc.scipy_method, options=options).nfev
        == 9
    )
    X = np.linspace(0, 1, 12)[:, None]
    model = samapc.Kriging(n_iter=3, metric=False).fit(X=X, y=X[:, 0])
    assert np.shape(model.predict(X=X, return_std=True)) == (2, 12) and model.kernel_.length > 0
    search = samapc.PatienceSearchCV(
        estimator=Ridge(), space={"alpha": (0, 1)}, budget=4, method="apc", scoring="r2", n_jobs=1, refit=True, cv=2,
        verbose=0, pre_dispatch=1, random_state=0, error_score="raise", return_train_score=True,
    ).fit(X, X[:, 0])  # fmt: skip
    assert search.result_.fun == search.best_score_


def command_line():
    def run(line):
        outcome = CliRunner().invoke(main, line, catch_exceptions=False)
        assert outcome.exit_code == 0, (line, outcome.output)
        return outcome.stdout

    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local) as cluster:
        for (
            line
        ) in f"""--version; -h; init .; run problem.toml --dry-run; run problem.toml --budget 8 --workers 2 -q
            run problem.toml --budget 9 --scheduler {cluster.scheduler_address} --json --quiet
            ask problem.toml -n 1 -o a.csv; ask problem.toml --count 1 --output b.csv; ask problem.toml --pending
            export run.jsonl -o all.csv; export problem.toml --output all.csv; status run.jsonl; status run.jsonl --json
            tell problem.toml all.csv --decimal point --repeats; tell problem.toml b.csv --decimal comma
            report run.jsonl -o a.html; report run.jsonl --output b.html
            bench --problems 1,bbob:1 --methods apc+:hops=0 --runs 1 --first-seed 5 --budget 3 --moved --dims 2 \
            --instances 1 --stop-early --workers 2 --jobs 1 --out s.jsonl""".replace("\n", ";").split(";"):
            run(line)
    assert Path("a.csv").read_text().startswith("width,height,material,objective,deflection\n")
    header = "width,height,material,objective,deflection,status,reason,origin,generation,seconds,id"
    assert run("export run.jsonl").startswith(header)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        for part in (python, methods_and_errors, integrations, command_line):
            part()
    print("ok")
