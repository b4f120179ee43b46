"""Finding eye movements with a leaky normalised least-mean-fourth filter.

With no eye electrode to learn from, the filter predicts each row's slow course from its own past.
It follows the background, so a blink shows as an error far beyond the usual one.
"""

from edge.base.arrays import Array

SLOW_RATE_HZ = 16
STEP, LEAK = 0.5, 0.98
ERROR_FACTOR, MIN_ERROR_UV = 6.0, 25.0


def prediction_errors(course: list[float]) -> list[float]:
    """Two taps. The norm includes the error, which keeps the fourth-power update stable at any scale."""
    errors, near, far = [], 0.0, 0.0
    for older, old, value in zip(course, course[1:], course[2:], strict=False):
        error, energy = value - near * old - far * older, old * old + older * older
        gain = STEP * error**3 / ((energy + error * error) ** 2 + 1e-12)
        near, far = LEAK * near + gain * old, LEAK * far + gain * older
        errors.append(error)
    return errors


def has_ocular_artefact(window: Array, rate_hz: int) -> bool:
    size = rate_hz // SLOW_RATE_HZ
    courses = window[:, window.shape[1] % size :].reshape(len(window), -1, size).mean(axis=2)
    for course in courses.tolist():
        errors = sorted(map(abs, prediction_errors(course)))
        # The median error is 0.6745 standard deviations of a Gaussian one.
        if errors[-1] > max(ERROR_FACTOR * errors[len(errors) // 2] / 0.6745, MIN_ERROR_UV):
            return True
    return False
