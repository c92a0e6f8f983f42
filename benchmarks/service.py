"""The service under load, all on loopback: latency, many beds, a long day, kills, reconnections, and more."""

import argparse
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tty
from collections import deque
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

import numpy as np
import psutil
import zmq

from drivers.events import Beat
from drivers.simulator import simulate
from monitor.clinic.case import Case, Patient
from monitor.inputs import list_tests
from monitor.inputs.loading import load
from monitor.recording import Recorder, new_recording_path
from monitor.settings import Settings
from monitor.wire.client import Client
from monitor.wire.commands import AcknowledgeAlarm, Mark, UndoMarker
from monitor.wire.messages import AlarmMessage, BeatMessage

PRESYNCOPE = [sys.executable, "-m", "monitor"]
WARM_BEATS = 120  # fill the entropy windows before timing
BEATS = [event for event in simulate("negative").events() if isinstance(event, Beat)]


def free_endpoints(number):
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(number)]
        return [f"tcp://127.0.0.1:{probe.getsockname()[1]}" for probe in probes]


def wait_for(client, condition):
    heard, deadline = [], time.monotonic() + 180
    while not condition(heard):
        assert time.monotonic() < deadline, "the service did not answer"
        heard += client.poll(0.01)
    return heard


@contextmanager
def serial_line():
    """A pseudo-terminal: its port, and a function that sends beat n."""
    master, slave = os.openpty()
    tty.setraw(slave)
    header = ["rri_ms,sbp_mmhg,dbp_mmhg,sv_ml\n"]

    def send(n, rri_ms=None):
        beat = BEATS[n % len(BEATS)]
        row = f"{rri_ms or beat.rri_ms},{beat.sbp_mmhg},{beat.dbp_mmhg},{beat.sv_ml}\n"
        os.write(master, (header.pop() + row if header else row).encode())

    try:
        yield os.ttyname(slave), send
    finally:
        os.close(master)
        os.close(slave)


@contextmanager
def running(arguments, endpoints):
    with subprocess.Popen([*PRESYNCOPE, *arguments], stderr=subprocess.DEVNULL) as process:
        try:
            for endpoint in endpoints:  # the first status comes once the port is open
                with Client(endpoint) as client:
                    wait_for(client, lambda _, client=client: client.status)
            yield process
        finally:
            process.terminate()


@contextmanager
def live_bed(*flags):
    """A recording service on a serial line: its process, its endpoint, and a function that sends beat n."""
    (endpoint,) = free_endpoints(1)
    with (
        serial_line() as (port, send),
        running(["serve", "--port", port, "--protocol=table", "--publish", endpoint, *flags], [endpoint]) as process,
    ):
        yield process, endpoint, send


def delays(beds, beats, period_s):
    """Through `ward`. Each bed keeps a pace of its own, so beats coincide as they would by chance."""
    with ExitStack() as stack:
        ports, senders = zip(*(stack.enter_context(serial_line()) for _ in range(beds)), strict=True)
        endpoints = free_endpoints(beds)
        ward = Path(os.environ["PRESYNCOPE_HOME"], "ward.toml")
        ward.write_text(
            "".join(
                f'[[bed]]\nname="{beds}-{bed}"\npublish="{endpoints[bed]}"\nport="{ports[bed]}"\nprotocol="table"\n'
                for bed in range(beds)
            )
        )
        stack.enter_context(running(["ward", ward], endpoints))
        subscriber = stack.enter_context(zmq.Context.instance().socket(zmq.SUB))
        subscriber.rcvtimeo = 10_000
        for bed, endpoint in enumerate(endpoints):
            subscriber.connect(endpoint)
            subscriber.subscribe(f"{beds}-{bed}.beat")
        time.sleep(1)
        for n in range(WARM_BEATS):
            for send in senders:
                send(n)
                subscriber.recv_multipart()

        due_s = np.random.default_rng(0).uniform(0.8, 1.2, (beds, beats)).cumsum(axis=1) * period_s
        schedule = sorted((due_s[bed, n], bed, n) for bed in range(beds) for n in range(beats))
        sent, delays_ms, start = [deque() for _ in range(beds)], [], time.perf_counter()
        while len(delays_ms) < beds * beats:
            if schedule and time.perf_counter() >= start + schedule[0][0]:
                _, bed, n = schedule.pop(0)
                sent[bed].append(time.perf_counter())
                senders[bed](WARM_BEATS + n)
            elif subscriber.poll(1):
                bed = int(subscriber.recv_multipart()[0].removesuffix(b".beat").partition(b"-")[2])
                delays_ms.append(1000 * (time.perf_counter() - sent[bed].popleft()))
    return "median {:.1f} ms, 99th percentile {:.1f} ms".format(*np.percentile(delays_ms, [50, 99]))


def latency():
    return delays(1, 1000, 0.01)


def beds():
    return delays(32, 60, 0.8)


def day():
    with live_bed() as (process, endpoint, send), Client(endpoint, kinds=()) as client:
        stuck = zmq.Context.instance().socket(zmq.SUB)
        stuck.connect(endpoint)
        stuck.subscribe("")
        memory_mb = []
        for hour in range(1, 25):
            for n in range(4800):
                send(n)
            wait_for(client, lambda _, beats=hour * 4800: client.status and client.status.beats >= beats)
            memory_mb.append(psutil.Process(process.pid).memory_info().rss / 2**20)
        stuck.close(linger=0)
    return ", ".join(f"{memory_mb[hour - 1]:.0f} MB after hour {hour}" for hour in (1, 4, 12, 24))


def kills(times=100):
    published = lost = 0
    for number in range(times):
        path = Path(os.environ["PRESYNCOPE_HOME"], f"{number}.sqlite")
        with live_bed("--record", path) as (process, endpoint, send), Client(endpoint) as client:
            wait_for(client, lambda _: client.status)
            threading.Timer(random.uniform(0.02, 0.2), process.send_signal, [signal.SIGKILL]).start()
            heard = []
            for n in count():
                if process.poll() is not None:
                    break
                send(n)
                heard += client.poll(0.001)
            times_s = {news.time_s for news in heard + client.poll(0.05) if isinstance(news, BeatMessage)}
        published += len(times_s)
        lost += len(times_s - {event.time_s for event in load(path).events() if isinstance(event, Beat)})
    return f"{lost} of {published} published beats lost in {times} kills"


def reconnects(times=100):
    with live_bed() as (_, endpoint, send), Client(endpoint, kinds=["alarm"]) as client:
        send(0)
        heard = wait_for(client, lambda _: client.status)
        for number in range(1, times + 1):
            client._subscriber.disconnect(endpoint)  # as a network would
            send(number, rri_ms=4000)
            time.sleep(0.02)
            client._subscriber.connect(endpoint)
            client.request(AcknowledgeAlarm())
            heard += client.poll(0.15)
        until = time.monotonic() + 2
        heard += wait_for(client, lambda _: time.monotonic() > until)
    pauses = {m.start_s for m in heard if isinstance(m, AlarmMessage) and (m.alarm, m.state) == ("pause", "active")}
    return f"{times - len(pauses)} of {times} alarms missed, each raised while disconnected"


def correction():
    """Undoing a marker after two hours, while a beat comes every 20 ms."""
    with live_bed() as (_, endpoint, send), Client(endpoint, kinds=()) as client:
        wait_for(client, lambda _: client.status)
        send(0)
        client.request(Mark("Tilt up"))
        for n in range(9000):
            send(n)
        wait_for(client, lambda _: client.status.beats > 9000)
        with zmq.Context.instance().socket(zmq.SUB) as subscriber:
            subscriber.connect(endpoint)
            subscriber.subscribe("bed1.beat")
            time.sleep(0.5)
            session, began, delays_ms = client.status.session, time.perf_counter(), []
            client.send(UndoMarker())
            while client.status.session == session:
                sent = time.perf_counter()
                send(len(delays_ms))
                subscriber.recv_multipart()
                delays_ms.append(1000 * (time.perf_counter() - sent))
                client.poll(0.02)
            took_s = time.perf_counter() - began
    return f"judged again in {took_s:.1f} s; live beats meanwhile took {max(delays_ms):.0f} ms at most"


def listing(tests=2000):
    """Each test has 900 beats and a patient."""
    first = Recorder(new_recording_path("bed1"), bed="bed1", settings=Settings())
    first.set_case(Case(patient=Patient(id="1", name="Simulated Patient")))
    first.write(BEATS[:900], [], "simulated")
    first.close(finished=True)
    for number in range(tests - 1):
        shutil.copy(first.path, first.path.with_stem(f"copy{number}"))
    times_s = []
    for _ in range(2):
        began = time.process_time()
        assert len(list_tests()) >= tests
        times_s.append(time.process_time() - began)
    return "{} tests in {:.1f} s of CPU the first time, and {:.1f} s after that".format(tests, *times_s)


def start():
    began = time.perf_counter()
    subprocess.run([*PRESYNCOPE, "--help"], capture_output=True, check=True)
    help_s, began, endpoint = time.perf_counter() - began, time.perf_counter(), free_endpoints(1)[0]
    command = [*PRESYNCOPE, "serve", "--demo=mixed", "--publish", endpoint]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process, Client(endpoint) as client:
        wait_for(client, lambda heard: any(isinstance(news, BeatMessage) for news in heard))
        first_s = time.perf_counter() - began
        process.terminate()
    return f"--help {help_s:.2f} s, first beat at a subscriber {first_s:.1f} s"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, latency, beds, day, kills, reconnects, correction, listing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    with tempfile.TemporaryDirectory() as os.environ["PRESYNCOPE_HOME"]:
        for name in parser.parse_args().parts:
            print(f"| {name} | {parts[name]()} |", flush=True)
