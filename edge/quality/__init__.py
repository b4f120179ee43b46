"""Judging the raw signal of each site."""

GOOD = "good"

# Artefacts pass, and spoil only the moment in which they happen.
BLINK = "blink"
MUSCLE = "muscle"
MOVEMENT = "movement"
ARTEFACTS = frozenset((BLINK, MUSCLE, MOVEMENT))

# Faults mean that the electrode gives no EEG at all.
FLAT = "flat"
RAILED = "railed"
MAINS = "mains"
NOISE = "noise"
LOST_SAMPLES = "lost_samples"
LOOPING = "looping"
FAULTS = frozenset((FLAT, RAILED, MAINS, NOISE, LOST_SAMPLES, LOOPING))

ADVICE = {
    BLINK: "keep the eyes on one spot",
    MUSCLE: "relax jaw, neck and forehead",
    MOVEMENT: "sit still, and fix the cable",
    FLAT: "no signal: check the lead",
    RAILED: "at the amplifier's limit: press the electrode on",
    MAINS: "mains hum: wet the electrode, and check the reference",
    NOISE: "only noise: the electrode is off the skin",
    LOST_SAMPLES: "the radio loses samples: move the receiver closer",
    LOOPING: "the headset sends the same moment over and over: switch it off and on",
}
