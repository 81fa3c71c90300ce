import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread

from sstcore.products.pages import fonts
from sstcore.products.pages.figures import drawing, image_bytes


def write_font(path, letters):
    """Each of its letters is a solid square, which no box for a missing letter is."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "square"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "damaged.ttf").write_text("no font")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: map(str, tmp_path.glob("*.ttf")))
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    fonts._families_with.cache_clear()
    yield tmp_path
    fonts._families_with.cache_clear()


def ink_in2(name):
    with drawing(4, 2) as figure:
        panel = figure.add_subplot(frame_on=False, yticks=[])
        panel.plot([name], [0])
        panel.tick_params(labelsize=72, labelcolor="black")
        pixels = imread(io.BytesIO(image_bytes(figure)))
    return np.sum(pixels[..., 0] < 0.5) / figure.dpi**2


@pytest.mark.filterwarnings("error")
def test_a_name_is_drawn_with_the_installed_fonts_that_have_its_letters(installed, caplog):
    write_font(installed / "Korean.ttf", "만")
    write_font(installed / "Japanese.ttf", "湾")
    assert ink_in2("만湾") == pytest.approx(2, rel=0.05)
    assert not caplog.messages


@pytest.mark.filterwarnings("error")
def test_without_such_a_font_one_warning_says_how_to_get_one(installed, caplog):
    write_font(installed / "LastResort.ttf", "만")
    for name in ("만", "만", r"$\Bay é$"):
        ink_in2(name)
    [warning] = caplog.messages
    assert "no installed font has the letters 만" in warning
    assert "fonts-noto-cjk" in warning
