"""Sphinx's settings for the static book, which tools/build_book.py builds."""

from importlib.metadata import version as installed_version
from typing import Any

project = html_title = "availkit"
release = installed_version("availkit")
language = "en_GB"
root_doc = "docs/index"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]

nb_execution_mode = "off"
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
# As in JupyterLab, an HTML output may hold $mathematics$.
myst_mathjax_classes = "tex2jax_process|mathjax_process|math|text_html"
mathjax3_config = {"tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]]}}

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # several attributes may share one line
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_show_copyright = False
html_context = {"default_mode": "light"}  # the saved pictures are drawn on white
html_theme_options = {"home_page_in_toc": True, "footer_content_items": [], "use_download_button": True}


def setup(app: Any) -> None:
    """Load MathJax on every page, since Sphinx cannot see the mathematics in an HTML output."""
    app.set_html_assets_policy("always")
