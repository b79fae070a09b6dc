"""A report cites the methods that were used, and no others."""

import html
import re
import tomllib

import pytest

from aadlab.analysis import analyze
from aadlab.analysis.report.references import REFERENCES

from support import ROOT, stored

pytestmark = [pytest.mark.numerical, pytest.mark.usefixtures("undrawn")]
KNOWN = tomllib.loads(REFERENCES.read_text(encoding="utf-8"))


def cited(study, **options):
    page = html.unescape(analyze(study, **options).report.read_text(encoding="utf-8"))
    methods, listed = page.partition("<h2>Methods</h2>")[2].split("<h2>References</h2>")
    in_text = {key for key, each in KNOWN.items() if each["in_text"] in methods}
    assert sorted(re.findall("<li>(.*)</li>", listed)) == sorted(
        KNOWN[key]["in_full"] for key in in_text
    )
    return in_text


def test_the_chosen_decoder_is_cited_and_not_the_other(tmp_path):
    both = {"scheppink", "gold", "biesmans", "clopper", "crosse"}
    study = stored(tmp_path, "noise-tagging")
    assert cited(study, methods="ecca") == both | {"de-cheveigne"}
    assert cited(study, methods="rcca") == both | {"thielen"}


def test_the_settings_decide_what_is_cited(tmp_path):
    study = stored(tmp_path, "restaurant")
    assert {"van-de-ryck", "o-sullivan", "ledoit", "rabiner"} <= cited(study)
    (settings := tmp_path / "own.toml").write_text("[analysis]\nshrinkage=0.1\nremove_blinks=false")
    plain = cited(study, methods="backward", settings=settings)
    assert "o-sullivan" in plain and not {"ledoit", "somers", "rabiner", "gold"} & plain


def test_every_reference_is_used_and_every_citation_is_known():
    templates = "".join(path.read_text("utf-8") for path in (ROOT / "analysis").rglob("*.html"))
    assert set(re.findall(r'cite\("([^"]+)"\)', templates)) == set(KNOWN)
