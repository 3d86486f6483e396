"""The reading options, as the commands pass them on."""

from mcframework.io.text import _scan


def test_reading_keeps_to_the_threads_of_the_command(cli, monkeypatch):
    used, run_threads = [], _scan.run_threads
    monkeypatch.setattr(_scan, "run_threads", lambda *given: used.append(given[2]) or run_threads(*given))
    cli("generate grid --rows 2 --columns 3 -o g.mtx")
    for threads in (1, 3):
        cli(f"run g.mtx --sizes 2,2,2 --plugins projeig-A --threads {threads}")
    assert used == [1, 3]
