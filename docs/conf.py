"""Sphinx's settings, for scripts/site."""

project = "KAN22 and KANHM"
copyright = "The KAN22 developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types with their units
napoleon_use_ivar = True
default_role = "code"

html_theme = "furo"
html_title = project
html_show_sourcelink = False
