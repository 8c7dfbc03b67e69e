import threading

from fractaldash.web.results import scheduling


def test_turns_are_taken_one_at_a_time(monkeypatch):
    monkeypatch.setattr(scheduling._computations, "longest_turn", 60)
    log, together = [], threading.Barrier(8)

    def work():
        together.wait()
        with scheduling.in_turn():
            log.append("in")
            threading.Event().wait(0.002)
            log.append("out")

    threads = [threading.Thread(target=work) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert log == ["in", "out"] * 8


def test_a_long_turn_holds_nobody_up():
    served = []
    pieces = scheduling.piece_by_piece(piece for piece in (b"a", b"b"))
    other = threading.Thread(target=served.extend, args=[pieces])
    with scheduling.in_turn():
        other.start()
        other.join(60)
        assert served == [b"a", b"b"]
