from experiments import common, real_kernel, sched_fifo


def test_without_the_right_to_sched_fifo_it_says_so_and_writes_nothing(
    monkeypatch, capsys, tmp_path
):
    monkeypatch.setattr(sched_fifo, "_PROBE", "raise PermissionError")
    monkeypatch.setattr(common, "RESULTS", tmp_path)
    real_kernel.main()
    said = capsys.readouterr().out
    assert said.startswith("Skipped")
    assert "SCHED_FIFO" in said
    assert not list(tmp_path.iterdir())
