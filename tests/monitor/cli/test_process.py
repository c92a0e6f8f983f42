import subprocess
import sys

_TALKATIVE = """
import logging
from monitor.cli.process import start_log

start_log("bed")
for number in range(30_000):
    logging.getLogger("monitor").warning("alarm %d", number)
print("still monitoring", flush=True)
"""


def test_a_log_that_nobody_reads_stalls_neither_the_work_nor_its_end():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _TALKATIVE], text=True, **pipes) as child:
        assert child.wait(60) == 0
        assert child.stdout.read() == "still monitoring\n"
        assert child.stderr.readline().endswith("bed WARNING alarm 0\n")


_MAKING_GARBAGE = """
import weakref
from monitor.cli.process import collect_garbage_as_usual, collect_garbage_rarely

class Cycle:
    def __init__(self):
        self.itself = self

collect_garbage_rarely()
collect_garbage_as_usual()
first = weakref.ref(Cycle())
for _ in range(10_000):
    Cycle()
assert first() is None
"""


def test_garbage_is_collected_again_after_the_start():
    assert subprocess.run([sys.executable, "-c", _MAKING_GARBAGE], timeout=60).returncode == 0
