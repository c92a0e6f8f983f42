import random
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.events import Beat
from drivers.formats import read_file
from drivers.wavefiles import WaveDataset


@pytest.fixture
def person(patient):
    """Twelve seconds and a little more, with a beat every 0.8 s from 0.6 s on."""
    person = patient("ecg_mv", "bp_mmhg", times_s=0.6 + 0.8 * np.arange(15))

    def at_rate(channel, rate_hz):
        return np.interp(np.arange(12 * rate_hz) / rate_hz, person.clock_s, person.waves[channel])

    person.at_rate = at_rate
    return person


@pytest.fixture
def survives_damage():
    """Each damaged copy gives beats, or an error that names it. Most damage goes to the header, where it matters."""

    def damage(path, rounds, header_bytes, opened=None):
        sound, rng, opened = path.read_bytes(), random.Random(0), opened or path
        for _ in range(rounds):
            data = bytearray(sound)
            for _ in range(rng.choice([1, 1, 2, 8])):
                at = rng.randrange(min(len(data), rng.choice([header_bytes, header_bytes, len(data)])) or 1)
                wrong = rng.choice([rng.randbytes(1), rng.choice(b"0123456789-.e \n,").to_bytes(), b"\xff\xff\xff\x7f"])
                data[at : at + len(wrong) if rng.random() < 0.9 else rng.choice([at, at + 9, None])] = wrong
            path.write_bytes(data)
            try:
                dataset = read_file(opened)
                said = repr(dataset.describe())
                dataset = replace(dataset, chunk_s=20) if isinstance(dataset, WaveDataset) else dataset
                times_s = [event.time_s for event in dataset.events() if isinstance(event, Beat)]
                assert times_s == sorted(times_s)
            except InputError as error:
                said = str(error)
                assert opened.stem in said
            assert "SECRET" not in said

    return damage
