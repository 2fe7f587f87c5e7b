"""Fill the HTML templates. Everything but our own drawings is escaped."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import tomlkit
from markupsafe import Markup

from .. import general
from ..folder import versions
from ..runner import Run
from . import text
from .charts import svg
from .drawing import draw


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": text.number, "quantity": text.quantity, "svg": lambda chart: Markup(svg(chart))}
    return templates


def page(template: str, title: str, **values: Any) -> str:
    """One page."""
    return _templates().get_template(f"{template}.html").render(title=title, versions=versions(), **values)


def inputs(resolved: dict[str, Any]) -> str:
    """A scenario as TOML to read, its long tables cut short."""

    def brief(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: brief(item) for key, item in value.items()}
        return f"{len(value)} rows: see summary.json" if isinstance(value, list) and len(value) > 24 else value

    return tomlkit.dumps(brief(resolved))


def run_page(run: Run) -> str:
    """The report of one run."""
    moved = len(run.log["time"]) > 1
    return page(
        "run",
        run.scenario.name,
        run=run,
        drawing=draw(run),
        checks=text.checks(run.log.checks),
        loads=general.load_table(run) if run.peaks else None,
        charts=run.findings.charts + (general.charts(run) if moved else []),
        inputs=inputs(run.scenario.resolved),
    )
