from django.utils.safestring import SafeString
from markdown_it import MarkdownIt

# Staff write legal pages and terms. They get headings, lists and links, but no HTML or images.
_parser = MarkdownIt("commonmark", {"html": False, "breaks": True}).disable("image")


def markdown(text: str, *, top_level: int = 2) -> SafeString:
    """Render staff-written text, with its largest heading shifted to `top_level`."""
    tokens = _parser.parse(text)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    largest = min((int(token.tag[1]) for token in headings), default=top_level)
    for token in headings:
        token.tag = f"h{min(int(token.tag[1]) - largest + top_level, 6)}"
    return SafeString(_parser.renderer.render(tokens, _parser.options, {}))
