"""Text for a page that may turn out empty. IPython shows an empty `Markdown` as the name of its class."""

from IPython.display import Markdown


class _Blank(Markdown):
    def _ipython_display_(self) -> None:
        """Show nothing."""


def prose(text: str = "") -> Markdown:
    return Markdown(text) if text else _Blank("")
