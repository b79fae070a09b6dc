"""Fill an HTML template. Text is escaped, and pictures are embedded, so the page stands alone."""

import base64
import gc
import math
import warnings
from collections.abc import Iterable
from datetime import date
from functools import partial
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ... import __version__
from ...protocols.files.names import portable_name
from ..io.csv_files import as_csv
from .best import best_section
from .by_design import design_section
from .comparison import band_section, lab_section
from .data import Report, ReportData
from .encoding import encoding_section
from .figures import Chart
from .group import group_sections
from .headline import Topic, headline, listed
from .left_out import left_out_section
from .levels import level_section
from .networks import network_section
from .questions import question_section
from .ran import Ran
from .references import Citations
from .scenes import scene_facts

DPI = 150
SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "aadlab"}  # text as text, and steady ids
LONGEST_NAME = 80
COLLECT_AFTER = 12  # files, of which a chart has two
TEMPLATE_FOLDERS = (Path(__file__).with_name("templates"), Path(__file__).parents[1] / "papers")


def render_page(template: str, data: ReportData, topic: Topic, **values: Any) -> Report:
    """`template` is a name in templates/, or a paper's, such as "competing/report.html"."""
    best, lab = best_section(data), lab_section(data)
    result = headline(data, topic)
    common = {
        "title": data.title,
        "headline": result,
        "ran": Ran(data),
        "design": data.design,
        "by_design": design_section(data),
        "questions": question_section(data),
        "encoding": encoding_section(data),
        "bands": band_section(data),
        "has_factors": bool(data.layout.levels),
        "scenes": scene_facts(data),
        "preprocessing": data.preprocessing,
        "notes": data.notes,
        "warnings": data.warnings,
        "sessions": data.sessions,
        "first": data.first,
        "settings": data.settings,
        "left_out": left_out_section(data.tables["left_out"]),
        "levels": level_section(data),
        "people": list(dict.fromkeys(data.tables["accuracy"]["participant"])),
        "strengths": sorted({unit.strength for unit in data.units if unit.strength is not None}),
        "group": group_sections(data.tables, data.alpha),
        "networks": network_section(data.tables, data.alpha),
        "best": best,
        "lab": lab,
        "made": f"aadlab {__version__}, {date.today().isoformat()}",
        "version": __version__,
    }
    environment = Environment(
        loader=FileSystemLoader(TEMPLATE_FOLDERS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,  # it parts an included sentence from the next
    )
    citations = Citations()
    environment.globals.update(cite=citations.cite, reference_list=citations.reference_list)
    environment.filters.update(
        embed=partial(_embed, files := {}),
        percent=lambda fraction: f"{100 * fraction:.1f}",
        average=_average,
        short=lambda number: f"{number:g}",
        listed=listed,
    )
    page = BytesIO()
    page.writelines(map(str.encode, environment.get_template(template).generate(common | values)))
    return Report(result, page.getvalue(), files)


def general_report(data: ReportData) -> Report:
    """Of an analysis by networks or a lab's decoders alone, with none of a paper's own."""
    return render_page("general.html", data, Topic())


def _average(values: Iterable[float], style: str) -> str:
    known = [value for value in values if not math.isnan(value)]
    return style % (sum(known) / len(known)) if known else "–"


def _unused(name: str, files: dict[str, bytes]) -> str:
    """A file's name, from one that may have a participant's in it."""
    stem, taken = portable_name(name)[:LONGEST_NAME], {file.lower() for file in files}
    names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
    return next(name for name in names if f"{name.lower()}.svg" not in taken)


def _embed(files: dict[str, bytes], chart: Chart | Figure) -> str:
    """The picture for the page. The chart's own files are added to `files`."""
    figure, picture = chart.figure if isinstance(chart, Chart) else chart, BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context(SVG):
        warnings.filterwarnings("ignore", "Glyph")  # the page has a user's name in any script
        if engine := figure.get_layout_engine():  # once, where each saving would draw it twice
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(picture, format="png", dpi=DPI, metadata={"Software": None})
        if isinstance(chart, Chart):
            drawing, name = BytesIO(), _unused(chart.name, files)
            figure.savefig(drawing, format="svg", metadata={"Creator": "aadlab", "Date": None})
            files |= {f"{name}.svg": drawing.getvalue(), f"{name}.csv": as_csv(chart.numbers)}
    if len(files) % COLLECT_AFTER == 0:  # figures are full of cycles, and a large study draws many
        gc.collect()
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
