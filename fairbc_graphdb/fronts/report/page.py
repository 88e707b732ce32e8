"""The HTML of the two homes. The service serves the scripts as they are, and a file holds them all in one."""

import json
import re
from base64 import b64encode
from hashlib import sha256
from html import escape
from pathlib import Path
from string import Template
from typing import Any

ASSETS = Path(__file__).with_name("assets")
_STYLES = ("page.css", "teams.css", "sections.css", "media.css")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)


def file_page(data: dict[str, Any]) -> str:
    """A page that holds its data. Its policy lets it run its own script, and load nothing."""
    script = _joined("file.js", set())
    digest = b64encode(sha256(script.encode()).digest()).decode()
    # Without "<", no name can end the element that holds the data.
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return _page(
        title=data["title"] + (f": {data['name']}" if data["name"] else ""),
        allowed=f"script-src 'sha256-{digest}'; style-src 'unsafe-inline'",
        styles=f"<style>{''.join(map(_asset, _STYLES))}</style>",
        scripts=f'<script type="application/json" id="data">{text}</script>\n<script type="module">{script}</script>',
    )


def live_page() -> str:
    """The page of the service, which expects ``ASSETS`` at ``assets/``."""
    return _page(
        title="Fair teams",
        allowed="script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'",
        styles="\n".join(f'<link rel="stylesheet" href="assets/{name}">' for name in (*_STYLES, "live.css")),
        scripts='<script type="module" src="assets/live.js"></script>',
    )


def _page(title: str, **markup: str) -> str:
    return Template(_asset("page.html")).substitute(title=escape(title), **markup)


def _joined(name: str, seen: set[str]) -> str:
    """A module after those that it imports, as one module. So no two of them may define the same name."""
    if name in seen:
        return ""
    seen.add(name)
    source = _asset(name)
    return "".join(_joined(other, seen) for other in _IMPORT.findall(source)) + _IMPORT.sub("", source)


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
