from drivers.ring import RingBuffer


def test_a_full_ring_keeps_the_newest_and_counts_the_rest():
    ring = RingBuffer(3)
    ring.put(range(5))
    assert (ring.take(10), ring.overruns, len(ring)) == ([2, 3, 4], 2, 0)
