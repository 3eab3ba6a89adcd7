"""A built site, served from a sub-path on loopback and opened in headless Chromium."""

import shutil
import threading
from contextlib import contextmanager
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PREFIX = "/someone/hsi-book/"
QUIET = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

# What is amiss on the page that is open, as a list of texts.
INSPECT = r"""async () => {
    await window.MathJax?.startup?.promise;
    const article = document.querySelector("article") ?? document.body, found = [];
    for (const image of article.querySelectorAll("img")) {
        await image.decode().catch(() => found.push(`broken image ${image.src}`));
        if (!image.alt || /\.png$/.test(image.alt)) found.push(`no alt text for ${image.src}`);
    }
    const text = article.cloneNode(true);
    found.push(...[...text.querySelectorAll("mjx-merror")].map(error => `bad TeX ${error.title}`));
    text.querySelectorAll("pre, code, script, style, mjx-container").forEach(node => node.remove());
    const raw = text.textContent.match(/.{0,20}(\\[a-zA-Z]{2,}|\\[([]|\$).{0,20}/g) ?? [];
    found.push(...raw.map(each => `raw TeX ${each}`));
    const root = document.documentElement;
    if (root.scrollWidth > root.clientWidth) found.push(`scrolls sideways, ${root.scrollWidth} pixels wide`);
    return found;
}"""


class _UnderPrefix(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        return super().translate_path(
            "/" + path.removeprefix(PREFIX) if path.startswith(PREFIX) else "/absent"
        )

    def log_message(self, *_):
        pass


@contextmanager
def browser_on(site, width=375, height=720):
    """Yields a tab, the site's address, and a list that collects what goes wrong in loading."""
    from playwright.sync_api import sync_playwright

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(_UnderPrefix, directory=str(site)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address, faults = f"http://127.0.0.1:{server.server_port}{PREFIX}", []

    def requested(request):
        if not request.url.startswith((address, "data:", "blob:")):
            faults.append(f"outside request {request.url}")

    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
            tab = browser.new_page(viewport={"width": width, "height": height})
            tab.set_default_timeout(180_000)
            tab.on("request", requested)
            tab.on("response", lambda got: got.status >= 400 and faults.append(f"{got.status} for {got.url}"))
            tab.on(
                "console",
                lambda line: line.type == "error" and faults.append(f"console: {line.text} {line.location}"),
            )
            tab.on("pageerror", lambda error: faults.append(f"script: {error.message}"))
            yield tab, address, faults
            browser.close()
    finally:
        server.shutdown()
        server.server_close()


class _Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.anchors = set(), {""}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        self.links |= {attributes.get("href"), attributes.get("src")} - {None}


def pages_of(site):
    return [
        path for path in sorted(site.rglob("*.html")) if not path.relative_to(site).parts[0].startswith("_")
    ]


def broken_links(site):
    """Links within the site whose file or anchor is absent."""
    pages, broken = {path.resolve(): _Page(path) for path in pages_of(site)}, []
    for path, page in pages.items():
        for link in (link for link in map(urlsplit, page.links) if not link.scheme and not link.netloc):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if not target.is_file() or (
                target in pages and unquote(link.fragment) not in pages[target].anchors
            ):
                broken.append(f"{path.relative_to(site.resolve())}: {link.geturl()}")
    return broken
