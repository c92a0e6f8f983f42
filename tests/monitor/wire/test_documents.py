import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from monitor.wire.messages import DEFAULT_ENDPOINT

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLES = re.findall(r"```python\n(.*?)```", (DOCS / "integrators.md").read_text("utf-8"), re.DOTALL)


def test_the_published_schema_has_the_keys_that_the_code_gives(presyncope):
    def keys(schema):
        return {name: set(message["properties"]) for name, message in json.loads(schema)["$defs"].items()}

    assert keys(presyncope("schema").stdout) == keys((DOCS / "messages.schema.json").read_text())


@pytest.mark.parametrize("example", EXAMPLES, ids=["pyzmq", "client"])
def test_each_documented_subscriber_prints_an_alarm(example, serve, device, wait, tmp_path):
    endpoint = str(serve(port=device.port, protocol="table").endpoint)
    printed = tmp_path / "printed"
    command = [sys.executable, "-u", "-c", example.replace(DEFAULT_ENDPOINT, endpoint)]
    device.write("rri_ms\n")
    with printed.open("w") as file, subprocess.Popen(command, stdout=file) as subscriber:
        try:
            wait(lambda: device.write("4000\n") or "latched" in printed.read_text())
        finally:
            subscriber.kill()
    assert re.search("pause|No heartbeat", printed.read_text())
