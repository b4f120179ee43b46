"""Messages name commands. On the page they name what does the same there."""

import re

# The first that fits a command wins.
_REWORDINGS = (
    (r"Turn Pause off in Home Assistant, or run `edge unpause`", "Turn Pause off"),
    (
        r"Mend it, or stop and go on without it: `edge calibrate --channels .*?`",
        "Mend it, or stop and untick it",
    ),
    (r" ?For a model from files, use `edge train --everyday`\.", ""),
    (r" ?Finished blocks are kept: `edge calibrate --resume.*?` goes on\.", " Finished blocks are kept."),
    (r"\(`edge calibrate --add`\)", "(“Add to earlier sittings”, under “More options”)"),
    (r"(?<=[Rr]un )a full `edge calibrate`", "a full calibration"),
    (r"`edge calibrate --quick`", "a quick calibration"),
    (r"`edge calibrate --everyday.*?`", "an everyday recording"),
    (r"`edge calibrate.*?`", "a calibration"),
    (r"`edge practice`", "a practice"),
    (r"`edge profile rollback`", "Roll back"),
    (r"Run `edge profile export` again", "Export it again"),
    (r"Leave out --add", "Untick “Add to earlier sittings”"),
    (r"--tasks takes", "A calibration takes"),
    (r"with --channels", "under “More options”"),
    (r" with --(name|profile)", ""),
)


def for_the_page(text: str) -> str:
    for pattern, words in _REWORDINGS:
        text = re.sub(pattern, words, text)
    return re.sub(r"(?<=\. )a calibration", "A calibration", text).replace("`", "")
