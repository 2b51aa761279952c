"""Sending a page's form as a browser would."""

from html.parser import HTMLParser


class FormValues(HTMLParser):
    """What a browser would send for a page's forms as they stand."""

    def __init__(self, page):
        super().__init__()
        self.values, self.inside = {}, None
        self.feed(page.text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name, kind = attrs.get("name"), attrs.get("type")
        if tag in ("textarea", "select"):
            self.inside = (tag, name)
        elif tag == "option" and "selected" in attrs:
            self.values[self.inside[1]] = attrs["value"]
        elif tag == "input" and name and kind in ("radio", "checkbox"):
            if "checked" in attrs:
                self.values.setdefault(name, []).append(attrs.get("value", "on"))
        elif tag == "input" and name and kind != "file":
            self.values[name] = attrs.get("value", "")

    def handle_data(self, data):
        if self.inside and self.inside[0] == "textarea":
            self.values[self.inside[1]] = data

    def handle_endtag(self, tag):
        if tag in ("textarea", "select"):
            self.inside = None


def submit(browser, url, **changes):
    return browser.post(url, FormValues(browser.get(url)).values | changes)
