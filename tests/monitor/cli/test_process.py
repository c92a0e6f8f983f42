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
