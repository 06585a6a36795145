"""Sphinx's settings. `make docs` builds the site into out/docs."""

import re
import sys

from sphinx.util import logging

project = "wavelens"
copyright = "The wavelens developers"
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = project
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["layout.css"]

# Headings get the anchors that GitHub gives them, so one link serves both.
myst_heading_anchors = 4
# Otherwise --store would be shown with a dash.
smartquotes = False

default_role = "py:obj"
autodoc_default_options = {"members": True, "show-inheritance": True}
autodoc_member_order = "bysource"
# An override is described once, under the class that it overrides.
autodoc_inherit_docstrings = False
# The docstrings give the types, with shapes and units.
autodoc_typehints = "none"
autodoc_preserve_defaults = True
# dingo brings PyTorch, which takes several GB.
autodoc_mock_imports = ["dingo", "torch"]
numpydoc_show_class_members = False


def link_pages(app, what, name, item, options, lines):
    """A docstring names a page as docs/page.md, which suits `help`. On the site, that becomes a link."""
    lines[:] = [re.sub(r"`*docs/(\w+)\.md(?:#[\w-]+)?`*", r":doc:`/\1`", line) for line in lines]


def check_complete(app, environment):
    """Warn of any name that a package offers, and that the pages under api/ leave out."""
    domain = environment.domains.python_domain
    shown = {name.rpartition(".")[2] for name in domain.objects}
    for module in filter(sys.modules.get, domain.modules):
        for name in set(sys.modules[module].__all__) - shown - {m.rpartition(".")[2] for m in domain.modules}:
            logging.getLogger(__name__).warning(f"{module}.{name} is not in the API reference")


def setup(app):
    app.connect("env-check-consistency", check_complete)
    app.connect("autodoc-process-docstring", link_pages)
