"""The process in which the page has a model trained. It writes to no profile."""

import base64
import sys


def train_for_page() -> None:
    """Read a course from stdin, and say each step and the end on stdout."""
    from edge.base.schema import from_json, to_json
    from edge.errors import EdgeError, explain_error
    from edge.messages.kind import Kind
    from edge.profiles.course import Course, Failed, Finished
    from training.calibration import train_course

    def say(news: Kind) -> None:
        print(to_json(news), flush=True)

    try:
        candidate = train_course(from_json(Course, sys.stdin.read(), "The course"), say)
    except (EdgeError, OSError) as error:
        say(Failed(explain_error(error)))
    else:
        model_base64 = base64.b64encode(candidate.model.to_bytes()).decode()
        say(Finished(model_base64, candidate.report_html, candidate.harm))
