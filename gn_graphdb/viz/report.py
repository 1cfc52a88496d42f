"""One HTML file that shows a run, and can ask the network for nothing."""

import base64
import hashlib
import html
import json
import logging
from importlib.resources import files
from string import Template

from gn_graphdb.common.phrases import visible
from gn_graphdb.viz import wording
from gn_graphdb.viz.page_data import page_data
from gn_graphdb.viz.scene import EarlierRun, Scene

logger = logging.getLogger(__name__)

_STYLES = ("page", "lists")
_SCRIPTS = (
    "dom",
    "theme",
    "labels",
    "partitions",
    "curve",
    "gestures",
    "camera",
    "edges",
    "lettering",
    "colouring",
    "map",
    "table",
    "tiers",
    "cards",
    "details",
    "matching",
    "search",
    "changes",
    "summary",
    "main",
)
_LARGEST_TO_MAIL = 10_000_000


def render_report(scene: Scene, earlier: EarlierRun | None) -> bytes:
    style = "".join(_asset(f"{name}.css") for name in _STYLES)
    script = '"use strict";\n' + "".join(_asset(f"{name}.js") for name in _SCRIPTS)
    run = page_data(scene, earlier)
    finished = [f"{at:%Y-%m-%d %H:%M} UTC"] if (at := scene.caption.finished_at) else []
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    page = Template(_asset("report.html")).substitute(
        job=html.escape(visible(scene.caption.job or "")),
        facts=html.escape(" · ".join([*wording.facts(scene.at()), *finished])),
        age=html.escape(wording.hierarchy_age(scene) or ""),
        contents=_contents(scene),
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


def _contents(scene: Scene) -> str:
    """Say what the file gives away to whoever gets it."""
    descriptions = scene.descriptions
    held = {
        "keys": True,
        "names": descriptions.names is not None,
        "attributes": bool(descriptions.attributes),
        "shared things": descriptions.things is not None,
    }
    return ", ".join(what for what, is_held in held.items() if is_held) + " and edges"


def _asset(name: str) -> str:
    return files("gn_graphdb.viz").joinpath("assets", name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
