"""Two long trials on a real Slurm, which print their record: `python tests/slurm_trials.py`."""

import json
import os
import random
import signal
import tempfile
import time
from pathlib import Path

from slurm import Study, cluster, until

from samapc.benchmarks.records import source_line


def events(study):
    journal = study.folder / "p.jsonl"
    return [json.loads(line) for line in journal.read_text().split("\n")[:-1]] if journal.exists() else []


def tally(study, budget):
    starts = study.starts()
    assert study.is_whole(budget)
    lost = sum(starts.values()) - len(study.history())
    return {"evaluations": budget, "lost": lost, "repeated": sum(count > 1 for count in starts.values())}


def kills(slurm, folder, count=100):
    """Each driver dies within 30 ms of writing one of its first few lines; every other one with its `sbatch`."""
    study, rng, unconfirmed = Study(slurm, folder, 1000, 4), random.Random(1000), 0
    for kill in range(count):
        lines, driver = len(events(study)) + rng.randint(1, 6), study.start("run")
        while len(events(study)) < lines:
            assert driver.poll() is None, driver.stdout.read()
            time.sleep(0.002)
        time.sleep(rng.choice([0, 0.003, 0.03]) * rng.random())
        os.kill(driver.pid, signal.SIGSTOP)
        children = Path(f"/proc/{driver.pid}/task/{driver.pid}/children").read_text().split()
        for pid in [driver.pid, *map(int, children * (kill % 2))]:
            os.kill(pid, signal.SIGKILL)
        driver.communicate()
        last = events(study)[-1]
        unconfirmed += last["type"] == "job" and "number" not in last
    budget = sum(event["type"] == "ask" for event in events(study))
    study("run", "--budget", str(budget))
    return {"kills": count, "before the job's number was written": unconfirmed, **tally(study, budget)}


def many(slurm, folder, workers=64):
    study = Study(slurm, folder, 2 * workers, workers)
    (folder / "p.toml").write_text(study.head + "[slurm]\n")  # the usual pace
    (folder / "hold").touch()
    driver = study.start("run", "--quiet")
    until(lambda: len(study.starts()) == workers, 600)
    running = len(slurm.jobs("R"))
    (folder / "hold").unlink()
    study.finish(driver)
    return {"running at once": running, **tally(study, 2 * workers)}


if __name__ == "__main__":
    found = {"source": source_line("python tests/slurm_trials.py > nbs/results/records/slurm.json")}
    with tempfile.TemporaryDirectory() as folder, cluster(Path(folder)) as slurm:
        found["slurm"] = slurm("sbatch", "--version")
        found["kills"] = kills(slurm, Path(folder, "kills"))
        found["many"] = many(slurm, Path(folder, "many"))
    print(json.dumps(found))
