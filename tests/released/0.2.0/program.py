"""A program written against version 0.2.0, with each name, argument and flag that it added. Never edit it."""

from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import optuna
from click.testing import CliRunner
from matplotlib.figure import Figure

import samapc
from samapc.cli.main import main
from samapc.running.fit_result import FitResult

SPACE = {"temp": samapc.Real(low=40, high=120, step=5), "dose": samapc.Ordinal(levels=[1, 2, 4, 8])}


def reaction(x):
    return {"yield": 90 - abs(x["temp"] - 80) + x["dose"], "cost": x["dose"] * x["temp"] / 100}


def named_outputs():
    goal = {"objective": "yield", "limits": {"cost": (None, 5)}, "constraints": "temp + dose <= 120"}
    samapc.minimize(reaction, SPACE, 12, maximize=True, journal="a", options={"global_patience": 2}, **goal)
    wider = SPACE | {"hours": (1, 3)}
    result = samapc.maximize(reaction, wider, 20, journal="a", amend={"hours": 2}, retry_failed=True, **goal)
    assert (
        result.outputs == reaction(result.x) and result.value == result.fun == result.history[result.id].fun
    )
    assert result.history.feasible.any() and len(result.history.outputs["cost"]) == 20
    assert set(result.importance(output="cost")) == set(wider) and result.importance().r2 <= 1
    assert len(result.predict(points=result.x, output="cost")) == 2
    assert samapc.plot_importance(result, Figure().subplots()).has_data()

    with samapc.Optimizer(SPACE, 9, amend=True, retry_failed=False, **goal) as opt:
        first, second, third = opt.ask(3)
        opt.tell(first, reaction(first), instead_of=second)
        opt.correct(x=first, value={"yield": 1}, id=1)
        opt.withdraw(x=third)
        opt.withdraw(id=0)
        assert not opt.pending and opt.result().history.fun.tolist() == [1]


def trade_offs_and_fits():
    objectives = {"yield": "maximize", "cost": "minimize"}
    front = samapc.pareto(
        fun=reaction, bounds=SPACE, budget=12, objectives=objectives, seed=0, progress=False
    )
    assert isinstance(front, samapc.FrontResult) and front.fun.shape == (len(front.front), 2)
    assert 0 <= front.compromise < len(front.x) and len(front.hypervolume) == 12
    assert samapc.plot_front(front, Figure()).axes

    t, settings = np.arange(9), {"loss": "huber", "f_scale": 2.0, "seed": 0}
    fit = samapc.least_squares(
        fun=lambda p: p[0] + p[1] * t - t, bounds=([-1, 1], [0, 3]), budget=15, **settings
    )
    assert isinstance(fit, FitResult) and np.allclose(fit.x, [0, 1], atol=0.01) and fit.cost < 0.01
    assert fit.jac.shape == (9, 2) and fit.covariance.shape == fit.correlation.shape == (2, 2)
    assert len(fit.stderr) == len(fit.grad) == len(fit.active_mask) == 2 and not fit.undetermined
    assert fit.optimality >= 0 and samapc.plot_fit(result=fit, x=t, measured=t, figure=Figure()).axes
    for opt in (samapc.Optimizer(SPACE, objectives=2), samapc.Optimizer(SPACE, residuals=True, **settings)):
        opt.tell(opt.ask(), [1, 2])
        assert opt.result().nfev == 1

    sampler = samapc.OptunaSampler(budget=6, seed=0, noisy=False, constraints_func=lambda trial: [-1])
    optuna.create_study(sampler=sampler).optimize(lambda trial: trial.suggest_float("x", 0, 1), 6)


def command_line():
    def run(line):
        outcome = CliRunner().invoke(main, line, catch_exceptions=False)
        assert outcome.exit_code == 0, (line, outcome.output)
        return outcome.stdout

    run("init lab --lab")
    run("ask lab/problem.toml -n 3 -o lab.xlsx --amend")
    for value, flags, said in [
        ("61%", "--percent points", "Recorded 1"),
        (16, "--correct", "Corrected 1: 0."),
    ]:
        book = openpyxl.load_workbook("lab.xlsx")
        book.active["H2"], book.active["I2"] = value, 1
        book.save("lab.xlsx")
        assert (
            said in run(f"tell lab/problem.toml lab.xlsx {flags} --sheet experiments --amend").splitlines()[0]
        )
    header, *_, row = run("ask lab/problem.toml --ids").splitlines()
    run("withdraw lab/problem.toml 1 2")
    for _ in range(2):
        run("export lab/problem.toml -o all.xlsx")
        run("report lab/problem.toml")
    Path("told.csv").write_text(f"{header}\n{row[:-2]}70,1,")
    assert run("tell lab/problem.toml told.csv").startswith(
        "Recorded 1 results and imported 0; 0 were known, 0 are"
    )

    run("init beam")
    run("run beam/problem.toml --budget 2 --amend --retry-failed")
    Path("past.csv").write_text("salt,heat,yield\nKF,20,1\nKF,50,2\nCsF,20,3\nCsF,50,4\n")
    run("bench --table past.csv --maximize yield --batch 2 --methods random --runs 1 --jobs 1")


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        for part in (named_outputs, trade_offs_and_fits, command_line):
            part()
    print("ok")
