"""A mock Muse that plays a real recording, with real bites composed into a triple clench every 12 s.

Run as a module, it prints the address of its private bus, and serves until its stdin closes.
"""

import sys
from pathlib import Path

import edfio
import numpy as np

from edge.base.sites import MONTAGES
from support.bluetooth import Bluez, Muse
from support.needs import DATA
from support.signals import feed

RATE_HZ = 256
PACE_SECONDS, EVERY_SECONDS = 0.75, 12


def read(path):
    edf = edfio.read_edf(path)
    return np.stack([edf.get_signal(site).data for site in MONTAGES["muse"]])


def with_bites(data):
    samples = read(min((data / "raw/muse").glob("*.edf")))
    # Each bite begins a quarter into its second.
    bites = [second[:, 56:160] for second in np.split(read(data / "raw/bites.edf"), 4, axis=1)]
    for number, began in enumerate(range(EVERY_SECONDS, samples.shape[1] // RATE_HZ - 4, EVERY_SECONDS)):
        bite = bites[number % len(bites)]
        bite = (bite - bite.mean(axis=1, keepdims=True)) * np.hanning(bite.shape[1]) ** 0.25
        for pulse in range(3):
            at = round((began + pulse * PACE_SECONDS) * RATE_HZ)
            samples[:, at : at + bite.shape[1]] += bite
    return samples


if __name__ == "__main__":
    with Bluez(Path(sys.argv[1]), Muse(feed(with_bites(DATA)), speed=2)) as bluez:
        print(bluez.address, flush=True)
        sys.stdin.read()
