from edge.decision.attempts import Activation, Switching, join_switching, score_turn


def test_the_first_activation_of_the_task_catches_an_attempt_and_another_task_is_false():
    fired = [Activation(1.0, "music"), Activation(2.5, "arithmetic"), Activation(9.0, "arithmetic")]
    assert score_turn("arithmetic", 15, fired) == Switching(1, (2.5,), 1, 0)


def test_in_rest_only_the_task_before_may_come_late():
    fired = [Activation(1.0, "music"), Activation(3.0, "arithmetic"), Activation(3.25, "arithmetic")]
    assert score_turn("rest", 20, fired) == Switching(0, (), 3, 20)
    assert score_turn("rest", 20, fired, asked_before="arithmetic", grace_seconds=3) == Switching(
        0, (), 2, 20
    )


def test_turns_add_up_to_rates():
    whole = join_switching([Switching(3, (1.0, 6.0), 1, 600), Switching(1, (2.0,), 2, 1200)])
    assert (whole.caught, whole.hit_rate, whole.median_delay_seconds, whole.false_per_hour) == (3, 0.75, 2, 6)


def test_no_turns_give_no_figures():
    empty = join_switching([])
    assert (empty.hit_rate, empty.median_delay_seconds, empty.false_per_hour) == (0, None, None)
