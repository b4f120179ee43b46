import pytest
from support.broker import Mosquitto, any_broker
from support.rig import Rig


@pytest.fixture
def rig(tmp_path, model):
    with any_broker(tmp_path) as port, Rig(tmp_path, port, model) as rig:
        yield rig
        print(rig.log)
        assert "Traceback" not in rig.log


@pytest.fixture
def mosquitto_rig(tmp_path, model):
    """With `broker`, a Mosquitto that the test has to start."""
    broker = Mosquitto(tmp_path)
    with Rig(tmp_path, broker.port, model) as rig:
        rig.broker = broker
        rig.callback(broker.stop)
        yield rig
        print(rig.log)
        assert "Traceback" not in rig.log
