import numpy as np
import pytest
from support.signals import sine

from edge.config import WebConfig
from edge.errors import EdgeError
from edge.sources.stream import StreamInfo
from edge.web.activity import Activity
from edge.web.pairing import page_url
from edge.web.traces import Traces


@pytest.mark.parametrize("rate_hz", [125, 256, 1000])
def test_traces_keep_the_rhythm_and_lose_offset_and_hum(rate_hz):
    traces = Traces(StreamInfo(rate_hz, ("O2",)))
    assert traces.picture() is None
    traces.push((sine(10, rate_hz, 6, 20) + sine(50, rate_hz, 6, 30) + 40_000)[None])
    picture = traces.picture()
    assert np.abs(picture["microvolts"][0] - sine(10, 100, 4, 20))[20:-20].max() < 2
    power = {band["name"]: band["power"][0] for band in picture["bands"]}
    assert power["alpha"] == pytest.approx(400, rel=0.1) and sum(power.values()) < 440


def test_the_address_follows_the_config():
    assert page_url(WebConfig()) == "http://127.0.0.1:8765"
    assert page_url(WebConfig("::1", 9, cert_file="a")) == "https://[::1]:9"
    assert page_url(WebConfig("0.0.0.0")).endswith(".local:8765")
    assert page_url(WebConfig(url="https://EEG.home/")) == "https://eeg.home"
    for keys in ({"url": "eeg.home"}, {"url": "http://a/b"}, {"host": "0.0.0.0:80"}, {"port": 0}):
        with pytest.raises(EdgeError, match=next(iter(keys))):
            WebConfig(**keys)


def test_a_stop_is_either_in_time_or_refused():
    early, late = (Activity("tasks", lambda: None) for _ in range(2))
    early.stop()
    with pytest.raises(EdgeError, match="Stopped"):
        early.begin_storing()
    late.begin_storing()
    with pytest.raises(EdgeError, match="too late"):
        late.stop()
