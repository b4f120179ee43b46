"""Composed gestures, as varied as people make them, to add to any signal. The benchmark uses them too."""

import edfio
import numpy as np
from scipy import signal

MUSE = ("TP9", "AF7", "AF8", "TP10")


def read_edf(path):
    """The samples in µV, the sites and the rate."""
    edf = edfio.read_edf(path)
    return np.array([one.data for one in edf.signals]), edf.labels, round(edf.signals[0].sampling_frequency)


def band(samples, rate_hz, low_hz, high_hz):
    edges_hz = (low_hz, min(high_hz, 0.47 * rate_hz))
    return signal.sosfiltfilt(signal.butter(2, edges_hz, "band", fs=rate_hz, output="sos"), samples)


def background(sites, rate_hz, seconds, random):
    """Calm EEG, on offsets of many mV."""
    noise = random.normal(size=(2, len(sites), round(seconds * rate_hz)))
    slow = band(noise[0], rate_hz, 0.5, 10)
    return 8 * slow / slow.std() + 3 * noise[1] + random.uniform(-4e4, 4e4, (len(sites), 1))


def hum(count, rate_hz, mains_hz, size_uv=400):
    """With two harmonics, which alias at a low rate."""
    phases = 2 * np.pi * mains_hz * np.arange(count) / rate_hz
    return size_uv * (np.sin(phases) + 0.1 * np.sin(2 * phases + 1) + 0.2 * np.sin(3 * phases + 2))


def blink_gains(sites):
    if "TP9" in sites:
        return np.array([[-1.0 if site.startswith("TP") else 0.15] for site in sites])
    return np.array([[{"Fp": 1.0, "AF": 0.9, "O2": 0.05}.get(site[:2], 0.45)] for site in sites])


def in_a_row(pulses, rate_hz, pace_seconds, random, jitter=0.12):
    """The pulses added up at an imperfect pace, and the second at which the last one begins."""
    steps = pace_seconds * random.uniform(1 - jitter, 1 + jitter, len(pulses) - 1)
    starts = np.round(np.append(0, steps.cumsum()) * rate_hz).astype(int)
    row = np.zeros((len(pulses[0]), starts[-1] + max(pulse.shape[1] for pulse in pulses)))
    for start, pulse in zip(starts, pulses, strict=True):
        row[:, start : start + pulse.shape[1]] += pulse
    return row, starts[-1] / rate_hz


def _blink(rate_hz, closing_seconds, opening_seconds, high_pass_hz):
    seconds = np.arange(4 * rate_hz) / rate_hz - 0.12
    after = 2 * seconds.clip(0) / opening_seconds
    lid = np.where(after, (1 + after) * np.exp(-after), np.exp(-0.5 * (seconds / closing_seconds) ** 2))
    lid = signal.lfilter(*signal.butter(1, high_pass_hz, "high", fs=rate_hz), lid)
    return lid * np.minimum(seconds[-1] - seconds, 1) / lid.max()


def riding_blinks(count, sites, rate_hz, random, pace_seconds, size_uv):
    """Each sets out before the last has fallen, and the amplifier's high-pass adds a long undershoot."""
    shape, high_pass_hz = random.uniform((0.035, 0.08), (0.05, 0.2)), random.uniform(0.16, 0.6)
    # A lid that has not opened fully has less far to go.
    sizes = random.uniform(0.8, 1.2, count) * np.append(1, np.full(count - 1, random.uniform(0.65, 1)))
    lids = [size * _blink(rate_hz, *shape * random.uniform(0.75, 1.3, 2), high_pass_hz) for size in sizes]
    pulses = [size_uv * blink_gains(sites) * lid for lid in lids]
    row, last_t = in_a_row(pulses, rate_hz, pace_seconds, random, 0.18)
    return row, last_t + 0.35


def held_clenches(count, sites, rate_hz, random, pace_seconds, length_seconds, size_uv, swing_uv=0):
    """Bursts of muscle noise, `size_uv` RMS behind the ears, with the slow swing of a hard bite."""
    gains = np.array([[1.0 if site.startswith("T") else 0.45] for site in sites])
    pulses = []
    for _ in range(count):
        length = round(length_seconds * random.uniform(0.78, 1.22) * rate_hz)
        noise = band(random.normal(size=(len(sites), rate_hz + length)), rate_hz, 20, 110)
        burst = gains * noise[:, -length:] / noise.std() * signal.windows.tukey(length, 0.3)
        swing = blink_gains(sites) * swing_uv * signal.windows.hann(length)
        pulses.append((size_uv * burst + swing) * random.uniform(0.7, 1.3))
    row, last_t = in_a_row(pulses, rate_hz, pace_seconds, random)
    return row, last_t + pulses[-1].shape[1] / rate_hz


def real_bites(count, path, rate_hz, random, pace_seconds):
    """One of the recorded bites on a Muse, repeated at uneven strength."""
    samples, _, own_hz = read_edf(path)
    start = random.integers(samples.shape[1] // own_hz) * own_hz + own_hz // 5
    bite = signal.detrend(samples[:, start : start + own_hz // 2])
    bite = signal.resample_poly(bite * signal.windows.tukey(bite.shape[1], 0.2), rate_hz, own_hz, axis=1)
    row, last_t = in_a_row(
        [bite * size for size in random.uniform(0.7, 1.3, count)], rate_hz, pace_seconds, random
    )
    return row, last_t + 0.4


def talking(seconds, sites, rate_hz, random):
    """Bursts of any length and strength, with short rests."""
    row, t = np.zeros((len(sites), round(seconds * rate_hz))), 0
    while t < seconds:
        length_seconds, size_uv, rest_seconds = random.uniform((0.08, 5, 0.02), (0.4, 30, 0.5))
        add(row, held_clenches(1, sites, rate_hz, random, 1, length_seconds, size_uv)[0], rate_hz, t)
        t += length_seconds + rest_seconds
    return row, seconds


def add(samples, row, rate_hz, t):
    """In place, and cut off where the samples end."""
    part = samples[:, round(t * rate_hz) :][:, : row.shape[1]]
    part += row[:, : part.shape[1]]


def in_packets(samples, random, lost_share, size=12):
    """As (samples, lost_samples), with that share of the packets missing."""
    is_lost = random.random(-(-samples.shape[1] // size)) < lost_share
    start = lost_samples = 0
    for first in np.flatnonzero(is_lost) * size:
        if first > start:
            yield samples[:, start:first], lost_samples
            lost_samples = 0
        start, lost_samples = first + size, lost_samples + size
    yield samples[:, start:], lost_samples
