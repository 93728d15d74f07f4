import threading

from astro_coe._io.threads import in_threads


def test_results_keep_their_order():
    assert list(in_threads(str, range(50), ahead=4)) == [str(i) for i in range(50)]


def test_an_abandoned_iterator_can_be_closed_by_its_own_thread():
    """As the garbage collector does, which runs in any thread."""
    abandoned = threading.Event()
    closed = threading.Event()

    def work(item):
        if item == 1:
            abandoned.wait()
            results.close()
            closed.set()
        return item

    results = in_threads(work, range(2), ahead=1)
    assert next(results) == 0
    abandoned.set()
    assert closed.wait(timeout=60)
