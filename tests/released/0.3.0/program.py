"""A program written against version 0.3.0, with each name, argument and flag that it added. Never edit it."""

from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from click.testing import CliRunner
from matplotlib.figure import Figure

import samapc
from samapc.cli.main import main

SPACE = {"temp": (40, 120), "time": (1, 8)}
QUIET = {"seed": 0, "progress": False}


def reaction(x):
    return 90 - ((x["temp"] - 80) / 10) ** 2 - (x["time"] - 3) ** 2


def knowledge():
    first = samapc.maximize(reaction, SPACE, 12, journal="first", min_gain=0.001, **QUIET)
    assert 0 <= first.chance_of_gain(gain=1, evaluations=5) <= 1
    assert samapc.plot_predicted(first, Figure().subplots()).has_data()
    second = samapc.maximize(reaction, SPACE, 6, related=["first", first], fixed={"time": 2}, **QUIET)
    assert second.nfev == 6 and second.x["time"] == 2 and second.best(fixed={"time": 5}).x["time"] == 5

    opt = samapc.Optimizer(SPACE, 12, fixed=None, shared=None, related=None, min_gain=None)
    assert len({x["temp"] for x in opt.ask(3, shared=["temp"])}) == 1
    opt.tell(x := opt.ask(fixed={"time": 4}), {"objective": (reaction(x), 0.5)}, seconds=3)
    assert opt.result().history[0].x["time"] == 4

    mesh = samapc.Fidelity(levels=["coarse", "fine"], cost=[1, 5])
    result = samapc.maximize(reaction, SPACE | {"mesh": mesh}, 5, **QUIET)
    assert result.x["mesh"] == "fine" and result.spent <= 5 < result.nfev


def spaces():
    space = {
        "salt": samapc.Categorical(["KF", "CsF"], descriptors={"KF": [58.1, 858], "CsF": [151.9, 703]}),
        "dose": samapc.Real(0, 1, when="salt = 'KF'"),
        "washes": samapc.Integer(1, 3, when="salt = 'CsF'"),
        "grade": samapc.Ordinal([1, 2], when="washes >= 2"),
        "flask": samapc.Categorical(["a", "b"], when="salt in ('KF',)"),
    }
    result = samapc.minimize(len, space, 8, **QUIET)
    assert all(("dose" in row.x) == (row.x["salt"] == "KF") for row in result.history)

    stock = [{"temp": 50, "time": 2}, {"temp": 81, "time": 3}, {"temp": 99, "time": 7}]
    result = samapc.maximize(reaction, SPACE, 9, candidates=stock, **QUIET)
    assert result.nfev == 3 and result.x == stock[1]
    assert abs(reaction(samapc.minimize(reaction, SPACE, 20, match=80, **QUIET).x) - 80) < 1

    rules = ["nonzero(a, b, c) <= 2", "a + b + c = 1", "not (a > 0.5 and b > 0.1) or c > 0"]
    parts = dict.fromkeys("abc", (0, 1))
    assert 0 in samapc.minimize(lambda x: x["a"], parts, 3, constraints=rules, **QUIET).x.values()

    t = np.arange(9)
    fit = samapc.least_squares(lambda p: (p[0] - 1) * t, [(0, 3)], 8, absolute_sigma=True, **QUIET)
    assert np.allclose(fit.stderr, (t @ t) ** -0.5, rtol=0.05)


def command_line():
    def run(line):
        outcome = CliRunner().invoke(main, line, catch_exceptions=False)
        assert outcome.exit_code == 0, (line, outcome.output)
        return outcome.stdout

    Path("p.toml").write_text("[variables]\ntemp = { low = 40, high = 120 }\ntime = { low = 1, high = 8 }\n")
    for flag in ("--fix time=4", "--share time"):
        _, first, second = run(f"ask p.toml -n 2 {flag}").splitlines()
        assert first.split(",")[1] == second.split(",")[1]
    rows = "".join(f"{k},{40 + 7 * k},{1 + k % 5},{(k - 4) ** 2}\n" for k in range(9))
    Path("past.csv").write_text(f"id,temp,time,objective\n{rows}9,50,2,n.d.\n")
    for flags in ("--dry-run", "", ""):
        run(f"tell p.toml past.csv --skip --ids theirs {flags}")
    run("undo p.toml")
    assert samapc.load("p.jsonl").nfev == 0
    run("tell p.toml past.csv --skip --ids theirs")
    for line in ("predict p.jsonl past.csv -o out.csv", "export p.jsonl -o out.csv", "report p.jsonl -o out.csv"):
        run(f"{line} --force")
    run("cancel p.jsonl")
    run("init beam --slurm")
    assert "[slurm]" in Path("beam/problem.toml").read_text()


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        for part in (knowledge, spaces, command_line):
            part()
    print("ok")
