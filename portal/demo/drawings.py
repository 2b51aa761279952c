"""The demo's logo and uploads, drawn here so that no binary file has to be shipped."""

from functools import cache
from io import BytesIO

from django.contrib.staticfiles import finders
from PIL import Image, ImageDraw, ImageFont

INK = "#1d2730"


def _font(size: int, cut: str = "Regular") -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(finders.find(f"unfold/fonts/inter/Inter-{cut}.woff2")), size)


def _saved(image: Image.Image, kind: str) -> bytes:
    file = BytesIO()
    image.save(file, kind)
    return file.getvalue()


@cache
def logo(colour: str) -> bytes:
    image = Image.new("RGBA", (760, 180), (255, 255, 255, 0))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((0, 0, 179, 179), 40, fill=colour)
    draw.polygon([(104, 24), (46, 102), (84, 102), (74, 156), (134, 76), (95, 76)], fill="#ffd54a")
    draw.text((212, 4), "Stadtwerke", font=_font(68), fill=INK)
    draw.text((210, 78), "Musterstadt", font=_font(88, "SemiBold"), fill=colour)
    return _saved(image, "PNG")


def _sheet(title: str) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGB", (1000, 1300), "white")
    draw = ImageDraw.Draw(image)
    draw.text((70, 60), title, font=_font(44, "SemiBold"), fill=INK)
    draw.text((70, 122), "Erfundenes Beispiel für die Demo", font=_font(24), fill="#66727c")
    return image, draw


@cache
def circuit_diagram() -> bytes:
    image, draw = _sheet("Übersichtsschaltplan")
    draw.line((380, 280, 380, 1160), fill=INK, width=4)
    draw.line((380, 720, 800, 720), fill=INK, width=4)
    boxes = ("Netz 400/230 V", "Zweirichtungszähler", "Verteilung", "Wechselrichter", "Module")
    places = [(380, 280 + 220 * index, text) for index, text in enumerate(boxes)]
    for x, y, text in (*places, (780, 720, "Haushalt")):
        draw.rectangle((x - 160, y - 55, x + 160, y + 55), fill="white", outline=INK, width=4)
        draw.text((x, y), text, font=_font(28), fill=INK, anchor="mm")
    return _saved(image, "PNG")


@cache
def technical_description() -> bytes:
    image, draw = _sheet("Technische Beschreibung")
    lines = (
        "Module: Beispiel M-410, monokristallin",
        "Wechselrichter: Beispiel Elektronik, dreiphasig",
        "Montage: Satteldach, Ausrichtung Süd, Neigung 35°",
        "Messkonzept: Überschusseinspeisung",
    )
    draw.multiline_text((70, 240), "\n".join(lines), font=_font(30), fill=INK, spacing=30)
    return _saved(image, "PDF")


@cache
def site_plan() -> bytes:
    image, draw = _sheet("Lageplan")
    draw.rectangle((140, 240, 860, 1000), fill="#e8f2e0", outline=INK, width=4)
    draw.rectangle((70, 1020, 930, 1130), fill="#dde1e4")
    draw.text((500, 1075), "Straße", font=_font(30), fill=INK, anchor="mm")
    draw.rectangle((300, 480, 700, 820), fill="#e9c9b5", outline=INK, width=4)
    draw.rectangle((330, 665, 670, 795), fill="#27486b")
    draw.text((500, 730), "Vorhaben", font=_font(30), fill="white", anchor="mm")
    return _saved(image, "JPEG")
