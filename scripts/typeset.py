"""A hook for MkDocs that turns TeX into MathML, so that the site needs no script from elsewhere."""

import html
import re

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _typeset(match: re.Match) -> str:
    tag, tex = match.groups()
    mathml = convert(html.unescape(tex).strip(), display="block" if tag == "div" else "inline")
    return f'<{tag} style="overflow-x: auto; overflow-y: hidden; padding: .3em 0">{mathml}</{tag}>'


def on_page_content(page_html: str, **_: object) -> str:
    return _FORMULA.sub(_typeset, page_html)
