"""Fill an HTML template. Text is escaped, and pictures are embedded, so the page stands alone."""

import base64
import gc
import math
import warnings
from collections.abc import Iterable
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ... import __version__
from .data import Report, ReportData
from .group import group_sections
from .lab_decoders import lab_section
from .networks import network_section

DPI = 150
TEMPLATE_FOLDERS = (Path(__file__).with_name("templates"), Path(__file__).parents[1] / "recipes")


def render_page(template: str, data: ReportData[Any], headline: str, **values: Any) -> Report:
    """`template` is a name in templates/, or a recipe's, such as "competing/report.html"."""
    lab = lab_section(data)
    headline = f"{headline} {lab['headline']}".strip() if lab else headline
    common = {
        "title": data.title,
        "headline": headline,
        "notes": data.notes,
        "results": data.results,
        "people": list(dict.fromkeys(data.tables["accuracy"]["participant"])),
        "strengths": sorted({r.strength for r in data.results if r.strength is not None}),
        "group": group_sections(data.tables, data.alpha),
        "networks": network_section(data.tables["accuracy"], data.alpha),
        "lab": lab,
        "made": f"aadlab {__version__}, {date.today().isoformat()}",
    }
    environment = Environment(
        loader=FileSystemLoader(TEMPLATE_FOLDERS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        embed=_embed,
        percent=lambda fraction: f"{100 * fraction:.1f}",
        average=_average,
        short=lambda number: f"{number:g}",
    )
    page = BytesIO()
    page.writelines(map(str.encode, environment.get_template(template).generate(common | values)))
    return Report(headline, page.getvalue())


def _average(values: Iterable[float], style: str) -> str:
    known = [value for value in values if not math.isnan(value)]
    return style % (sum(known) / len(known)) if known else "–"


def _embed(figure: Figure) -> str:
    picture = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the page has a user's name in any script
        figure.savefig(picture, format="png", dpi=DPI, metadata={"Software": None})
    figure.clear()
    gc.collect()  # figures are full of cycles, and a large study draws many
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
