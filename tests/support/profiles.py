"""Putting things into a profile without a calibration."""

from edge.base.arrays import Chunk
from edge.profiles.sitting import all_sittings
from edge.profiles.writer import writing
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.stream import StreamInfo


def install(profile, model):
    with writing(profile) as writer:
        writer.install(model)


def begin(profile, plan):
    with writing(profile) as writer:
        return writer.begin(plan)


def record(sitting, index, samples, rate_hz=250):
    with (
        sitting.recording_block(index) as part,
        BdfWriter(part, StreamInfo(rate_hz, sitting.plan.sites)) as bdf,
    ):
        bdf.write(Chunk(samples))


def folders(profile):
    return [sitting.folder for sitting in all_sittings(profile)]
