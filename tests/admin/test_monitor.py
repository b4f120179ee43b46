from rich.console import Console

from edge.admin.monitor import Monitor


def online(**options):
    monitor = Monitor("desk", **options)
    monitor.hear("availability", "online", 0)
    monitor.hear("headset", "online", 0)
    return monitor


def test_time_in_target_leaves_out_the_time_without_levels():
    monitor = online(target=0.7)
    for now, level in ((0, 0.1), (1, 0.9), (2, 0.8), (3, 0.9), (60, 0.2), (61, 0.2)):
        monitor.hear("level", {"rest": 1 - level, "sums": level}, now)
    assert monitor.score() == "In target: 2 s of 4 s (50%)"


def test_a_state_that_is_not_repeated_expires():
    monitor = online()
    monitor.hear("state", {"state": "sums"}, 0)
    assert (monitor.state(5), monitor.state(30)) == ("sums", "uncertain")


def test_strange_payloads_stay_text():
    monitor, console = online(), Console(record=True)
    for name, payload in (("level", 3), ("level", {"a": "x"}), ("status", {"contact": [1]})):
        monitor.hear(name, payload, 0)
    monitor.hear("state", {"state": "[red]\x1b[2J"}, 0)
    console.print(monitor.panel(0))
    assert "[red][2J" in console.export_text()
