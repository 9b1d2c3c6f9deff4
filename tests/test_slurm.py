"""`samapc run` and Python's executors on a real Slurm, which these tests start for themselves."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from slurm import LABEL, MISSING, Study, cluster, until

pytestmark = pytest.mark.skipif(bool(MISSING), reason=f"Slurm is not installed: no {', '.join(MISSING)}")


@pytest.fixture
def slurm(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("slurm")) as running:
        yield running


def held(study, count):
    """A driver whose first jobs are all running, and wait."""
    (study.folder / "hold").touch()
    driver = study.start("run")
    until(lambda: len(study.starts()) == count)
    return driver


def test_a_killed_driver_finds_its_jobs_and_text_stays_text(slurm, tmp_path):
    study = Study(slurm, tmp_path / "100%j of 'it' $(all)", 6, 3)
    driver = held(study, 3)
    driver.kill()
    assert {job["state"] for job in json.loads(study("status", "--json"))["jobs"]} == {"running"}
    driver = study.start("run")
    time.sleep(4)
    driver.kill()
    (study.folder / "hold").unlink()
    until(lambda: not slurm.jobs("PD,R,CG"))
    assert "jobs ended" in study("status")
    study("run")
    assert study.is_whole(6) and set(study.starts().values()) == {1} and len(slurm.jobs()) == 6
    assert (study.folder / "p-evaluations/00000/label.txt").read_text() == LABEL
    assert len(list(study.folder.glob("p-evaluations/jobs/*.log"))) == 6 and not list(tmp_path.rglob("owned"))


def test_ctrl_c_cancelling_and_the_queue(slurm, tmp_path):
    study = Study(slurm, tmp_path, 3, 3, "cpus = 40")
    driver = held(study, 1)
    until(lambda: len(slurm.jobs()) == 3)
    assert "jobs queued: 1" in study("status") and "is locked" in study("cancel", code=3)
    os.killpg(driver.pid, signal.SIGINT)
    assert "samapc cancel p.toml" in study.finish(driver, 130) and len(slurm.jobs("PD,R")) == 3
    assert "Cancelled" in study("cancel")
    until(lambda: not slurm.jobs("PD,R,CG"))
    (tmp_path / "hold").unlink()
    study("run")
    assert study.is_whole(3) and study.starts() == {0: 2, 1: 1, 2: 1}


def test_queueing_is_no_timeout(slurm, tmp_path):
    study = Study(slurm, tmp_path / "a\\b %j", 1, 1, 'options = ["--begin=now+6"]')
    problem = study.folder / "p.toml"
    problem.write_text("timeout = 4\n" + problem.read_text())
    study("run")
    assert study.is_whole(1) and len(list(study.folder.glob("p-evaluations/jobs/*.log"))) == 1


def test_a_refusal_and_an_outage_spend_nothing(slurm, tmp_path):
    study = Study(slurm, tmp_path, 4, 2, 'partition = "nowhere"')
    assert "partition" in study("run", "--dry-run", code=1) and "no budget was spent" in study("run", code=1)
    assert not len(study.history())
    study.configure("")
    driver = held(study, 2)
    slurm.stop("slurmctld")
    (tmp_path / "hold").unlink()
    assert any("does not answer" in line for line in iter(driver.stdout.readline, ""))
    slurm.start("slurmctld")
    study.finish(driver)
    assert study.is_whole(4) and set(study.starts().values()) == {1}


def test_a_lost_node_and_preemption_are_tried_again(slurm, tmp_path):
    study = Study(slurm, tmp_path, 1, 1)
    driver = held(study, 1)
    slurm("scontrol", "update", "NodeName=node", "State=down", "Reason=test")
    until(lambda: len(slurm.jobs()) == 2)
    slurm("scontrol", "update", "NodeName=node", "State=resume")
    until(lambda: study.starts()[0] == 2)
    slurm("sbatch", "--partition=urgent", "--cpus-per-task=64", "--output=/dev/null", "--wrap=true")
    until(lambda: study.starts()[0] == 3)
    (tmp_path / "hold").unlink()
    printed = study.finish(driver)
    assert "NODE_FAIL" in printed and "PREEMPTED" in printed and study.is_whole(1)


def test_limits_are_failures_with_their_reason(slurm, tmp_path):
    study = Study(slurm, tmp_path, 3, 3, 'time = "10 min"\nmemory = "300M"')
    greedy = f"{sys.executable} -c 'import time; x = b\"x\" * 6 * 10**8; time.sleep(99)'"
    (tmp_path / "extra").write_text(f"case $PWD in *0) sleep 600;; *1) {greedy};; esac")
    driver = study.start("run")
    until(lambda: len(study.starts()) == 3)
    slurm("scontrol", "update", f"JobId={min(slurm.jobs(), key=int)}", "EndTime=now+1")
    study.finish(driver)
    reasons = {row.id: row.reason for row in study.history()}
    assert "time limit" in reasons[0] and "memory limit" in reasons[1] and not reasons[2]
    assert set(study.starts().values()) == {1}


SCRIPTS = {
    "submitit": """
import submitit
workers = submitit.AutoExecutor("jobs", cluster="slurm")
workers.update_parameters(timeout_min=5, slurm_array_parallelism=2, slurm_use_srun=False)
""",
    "dask-jobqueue": """
from dask_jobqueue import SLURMCluster
local = {"host": "127.0.0.1", "dashboard_address": None}
extra = ["--host", "127.0.0.1", "--no-dashboard"]
workers = SLURMCluster(cores=1, memory="1GB", scheduler_options=local, worker_extra_args=extra)
workers.scale(jobs=2)
""",
}


@pytest.mark.parametrize("library", SCRIPTS)
def test_executors_in_python(slurm, tmp_path, library):
    script = f"""{SCRIPTS[library]}
import os, samapc
def f(x):
    return {{"y": float(x @ x), "job": int(os.environ["SLURM_JOB_ID"])}}
result = samapc.minimize(f, [(-1, 1)] * 2, 4, objective="y", workers=workers)
assert result.nfev == 4 and not result.nfail and (result.history.outputs["job"] > 0).all()
"""
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=slurm.environment, check=True, timeout=300
    )
