"""One HTML file that shows a run, and can ask the network for nothing."""

import base64
import hashlib
import html
import json
import logging
from importlib.resources import files
from string import Template

from gn_graphdb.common.phrases import visible
from gn_graphdb.viz.page_data import page_data
from gn_graphdb.viz.scene import EarlierRun, Scene

logger = logging.getLogger(__name__)

_SCRIPTS = (
    "dom",
    "partitions",
    "curve",
    "camera",
    "map",
    "table",
    "details",
    "search",
    "changes",
    "main",
)
_LARGEST_TO_MAIL = 10_000_000


def render_report(scene: Scene, earlier: EarlierRun | None) -> bytes:
    style = _asset("report.css")
    script = '"use strict";\n' + "".join(_asset(f"{name}.js") for name in _SCRIPTS)
    run = page_data(scene, earlier)
    finished = [f"{at:%Y-%m-%d %H:%M} UTC"] if (at := scene.caption.finished_at) else []
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    page = Template(_asset("report.html")).substitute(
        job=html.escape(visible(scene.caption.job or "")),
        facts=html.escape(" · ".join([*scene.facts, *finished])),
        policy=policy,
        style=style,
        script=script,
        # Without "<" no key can end the element that holds it.
        run=json.dumps(run, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    content = page.encode()
    if len(content) > _LARGEST_TO_MAIL:
        logger.warning("The report is %.0f MB, which may be too large to mail.", len(content) / 1e6)
    return content


def _asset(name: str) -> str:
    return files("gn_graphdb.viz").joinpath("assets", name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
