"""Sphinx's settings, for scripts/site."""

from importlib import import_module

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

project = "KAN22, KANHM and KANPHM"
copyright = "The KAN22 developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "exclude-members": "mass_ratio, spin, delta_f, size"}  # in the signatures
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types with their units
napoleon_use_ivar = True
default_role = "code"

html_theme = "furo"
html_title = project
html_show_sourcelink = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def warn_of_missing_names(_: Sphinx, environment: BuildEnvironment) -> None:
    """Autodoc passes silently over a name that its module imports on demand."""
    reference = environment.domaindata["py"]
    public = {f"{module}.{name}" for module in reference["modules"] for name in import_module(module).__all__}
    for name in sorted(public - set(reference["objects"])):
        getLogger(__name__).warning("the reference lacks %s", name)


def setup(app: Sphinx) -> None:
    app.connect("env-check-consistency", warn_of_missing_names)
