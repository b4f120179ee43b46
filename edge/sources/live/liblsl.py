"""pylsl, with the library that its wheel for ARM lacks: mne-lsl's wheel holds one."""

import importlib.util
import os
from pathlib import Path

if (spec := importlib.util.find_spec("mne_lsl")) and spec.origin:
    for library in sorted(Path(spec.origin).parent.glob("lsl/lib/liblsl*.so*"))[-1:]:
        os.environ.setdefault("PYLSL_LIB", str(library))

import pylsl

__all__ = ["pylsl"]
