"""A script: `rasterise.py pdf|image PAGES FOLDER` reads a file from stdin.

It writes the first pages into the folder as upright JPEGs and prints how many pages there are.
"""

import resource
import sys
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageOps

LONG_SIDE = 2000
"""Pixels: about 200 dpi on A4, enough for the small print of a circuit diagram."""
MEMORY_BYTES = 2 * 1024**3


def pdf_pages(content: bytes, limit: int) -> tuple[int, list[Image.Image]]:
    import pypdfium2

    document = pypdfium2.PdfDocument(content)
    document.init_forms()
    pages = (document[index] for index in range(min(limit, len(document))))
    images = [page.render(scale=LONG_SIDE / max(page.get_size())).to_pil() for page in pages]
    return len(document), images


def photo(content: bytes, limit: int) -> tuple[int, list[Image.Image]]:
    from pillow_heif import register_heif_opener

    register_heif_opener()
    opened = Image.open(BytesIO(content), formats=["JPEG", "PNG", "HEIF"])
    opened.thumbnail((LONG_SIDE, LONG_SIDE))
    image = ImageOps.exif_transpose(opened).convert("RGBA")
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return 1, [on_white][:limit]


def main(kind: str, limit: str, folder: str) -> None:
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    read = pdf_pages if kind == "pdf" else photo
    count, images = read(sys.stdin.buffer.read(), int(limit))
    for index, image in enumerate(images):
        upright = image.rotate(90, expand=True) if image.width > image.height * 1.1 else image
        upright.convert("RGB").save(Path(folder, f"{index:03}.jpg"), quality=80)
    print(count)


if __name__ == "__main__":
    main(*sys.argv[1:])
