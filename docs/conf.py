"""Sphinx's settings for the manual."""

project = "adm"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]
autoclass_content = "both"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
