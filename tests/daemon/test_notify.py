import signal
import socket
import tempfile


def test_readiness_watchdog_and_reload_reach_systemd_even_without_a_headset(rig):
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"{folder}/notify")
        systemd.settimeout(30)
        daemon = rig.start(env={"NOTIFY_SOCKET": f"{folder}/notify", "WATCHDOG_USEC": "2000000"})

        def await_message(start):
            for _ in range(100):
                if systemd.recv(4096).decode().startswith(start):
                    return
            raise AssertionError(f"no {start}")

        assert systemd.recv(4096) == b"READY=1"
        await_message("STATUS=BrainFlow cannot reach")
        for _ in range(5):
            await_message("WATCHDOG=1")
        daemon.send_signal(signal.SIGHUP)
        await_message("RELOADING=1\nMONOTONIC_USEC=")
        await_message("READY=1")
        daemon.terminate()
        await_message("STOPPING=1")
        assert daemon.wait(3) == 0
