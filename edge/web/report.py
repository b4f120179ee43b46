"""A stored report as plain data. One in an imported profile is a stranger's HTML, so none of it is run."""

import re
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from edge.errors import EdgeError
from edge.profiles.profile import RECORDINGS, Profile
from edge.profiles.sitting import REPORT
from edge.web.wording import for_the_page

MAX_REPORT_BYTES = 16 << 20
MAX_DEPTH = 8
_KEPT = frozenset(("h2", "p", "code", "b", "table", "tr", "th", "td", "dl", "dt", "dd"))
_PLOT = "data:image/svg+xml;base64,"


class _Outline(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open: list[dict[str, Any]] = [{"tag": "", "children": []}]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag == "img" and given.get("src", "").startswith(_PLOT):
            self.open[-1]["children"].append({"tag": tag, "src": given["src"], "alt": given.get("alt", "")})
        elif tag in _KEPT and len(self.open) < MAX_DEPTH:
            self.open[-1]["children"].append(node := {"tag": tag, "children": []})
            self.open.append(node)

    def handle_endtag(self, tag: str) -> None:
        if self.open[1:] and tag == self.open[-1]["tag"]:
            self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open[1:]:
            self.open[-1]["children"].append(data)


def _reworded(command: re.Match[str]) -> str:
    return for_the_page(re.sub(r"</?code>", "`", command[0]))


def report_paths(profile: Profile) -> list[Path]:
    """The one written last is last."""
    return sorted((profile.folder / RECORDINGS).glob(f"*/{REPORT}"), key=lambda path: path.stat().st_mtime)


def latest_report(profile: Profile) -> list[Any]:
    """Nodes are text, or have a `tag` with `children`, or with a plot's `src` and `alt`."""
    if not (paths := report_paths(profile)):
        raise EdgeError(f"Profile {profile.name} has no report. A full calibration makes one.")
    outline = _Outline()
    with paths[-1].open(encoding="utf-8", errors="replace") as file:
        text = file.read(MAX_REPORT_BYTES)
    outline.feed(re.sub(r"\(?<code>edge [\w -]{1,60}</code>\)?", _reworded, text))
    return list(outline.open[0]["children"])
