import socket
from pathlib import Path

import pytest

from drivers.errors import InputError


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"file": Path("a.csv"), "waveforms": True}, "--waveforms goes with --demo"),
        ({"demo": "mixed", "baud": 9600}, "--baud goes with --port"),
        ({"demo": "mixed", "follow": True}, "--follow needs a FILE"),
        ({"demo": "mixed", "resume": True}, "--resume is for a live source"),
        ({"demo": "mixed", "control_port": 65_536}, "--control-port must be from 0 to 65535"),
    ],
)
def test_a_flag_that_could_have_no_effect_is_refused(serve, plan, cause):
    with pytest.raises(InputError, match=cause):
        serve(**plan)


def test_a_control_port_in_use_is_blamed_on_its_own_flag(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="with --control-port"):
        serve(demo="mixed", control_port=taken.getsockname()[1])
