"""Studies on a real Dask cluster with Dask's own settings."""

import os
import signal
import socket
import threading

import pytest

import designopt
from designopt.core.process.progress import watched_by
from tests.studies.test_durability import deadly_on_three_levels, posix, sweep, timeless

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


def test_the_rows_are_the_same_and_a_fatal_run_costs_no_worker(tmp_path, cluster):
    address, workers = cluster.scheduler_address, set(cluster.scheduler.workers)
    remote = sweep(tmp_path / "remote", seeds=2, scheduler=address)
    assert timeless(remote) == timeless(sweep(tmp_path / "local", seeds=2))
    deadly = sweep(tmp_path / "deadly", "2:4", searcher=deadly_on_three_levels(), scheduler=address)
    assert [row.status for row in deadly.rows] == ["ok", "crashed", "ok"]
    assert set(cluster.scheduler.workers) == workers


@pytest.mark.parametrize(
    ("lose", "message"),
    [
        (lambda cluster: cluster.scale(0), "workers are gone"),
        (lambda cluster: cluster.close(), "lost tcp"),
    ],
    ids=["workers", "scheduler"],
)
def test_a_loss_ends_in_an_error_and_the_study_resumes(
    tmp_path, cluster, monkeypatch, lose, message
):
    monkeypatch.setattr("designopt.studies.backends.cluster.REJOIN_SECONDS", 0.5)
    losing = threading.Thread(target=lose, args=(cluster,))

    def after_the_first_run(*_):
        if losing.ident is None:
            losing.start()

    with (
        watched_by(after_the_first_run),
        pytest.raises(designopt.ProblemError, match=f"{message}.*run the command again"),
    ):
        sweep(tmp_path, seeds=30, scheduler=cluster.scheduler_address)
    losing.join()
    resumed = sweep(tmp_path, seeds=30)
    assert 0 < resumed.reused < resumed.runs
    assert not resumed.failed


@posix
def test_a_run_that_takes_whole_workers_down_is_named(tmp_path, cluster):
    def ruinous(search):
        os.kill(os.getppid(), signal.SIGKILL)  # the Dask worker
        os._exit(1)

    with pytest.raises(designopt.ProblemError, match=r"levels': 2.*run the command again"):
        sweep(tmp_path, [2], searcher=ruinous, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr("designopt.studies.backends.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(designopt.ProblemError, match="cannot reach"):
            sweep(tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
