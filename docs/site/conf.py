"""Sphinx's settings. The source folder is the whole repository, since the pages link to files outside docs/."""

import re
import shutil
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS

import pycifeq

HERE = Path(__file__).parent

project = "pycifeq"
release = pycifeq.__version__
html_title = f"pycifeq {release}"
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_static_path = ["tables.css"]
html_css_files = ["tables.css"]

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
root_doc = "README"
LINKED_PAGES = ["benchmarks/results.md", "r_validation/report.md", "data/README.md"]
include_patterns = ["README.md", "docs/*.md", "docs/reference.rst", "docs/reference/*.rst", *LINKED_PAGES]
templates_path = [str(HERE / "templates")]

# With --fail-on-warning, a link or a reference that leads nowhere then fails the build.
nitpicky = True
myst_heading_anchors = 4
default_role = "literal"
# In a docstring, quotes and dashes are those of Python's strings and of the flags.
smartquotes = False

add_module_names = False
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
# Types of our own become links. Python's and NumPy's stay text, since the build must work without a network.
numpydoc_xref_aliases = {name: f":code:`{name}`" for name in DEFAULT_LINKS}
autosummary_filename_map = {}
for path in re.findall(r"^   ~?(pycifeq\.[\w.]+)$", (HERE.parent / "reference.rst").read_text(), re.MULTILINE):
    name = path.rpartition(".")[2]
    if name[0].isupper():
        numpydoc_xref_aliases[name] = path
        # On some file systems, summary and Summary would share a file.
        autosummary_filename_map[path] = f"class.{name}"


def add_the_menu(app, page, source):
    """The README's table of pages gives the menu, so that the README needs nothing that only Sphinx can read."""
    if page == root_doc:
        manual = source[0].partition("## Manual")[2]
        pages = dict.fromkeys([*re.findall(r"\]\((docs/[\w-]+\.(?:md|rst))\)", manual), *LINKED_PAGES])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])


def head_the_groups(app, what, name, documented, options, lines):
    """numpydoc has no headings among parameters, so it has taken each [heading] for one without a description."""
    for index, line in enumerate(lines):
        if heading := re.fullmatch(r"( +)\*\*\[(.+)\]\*\*", line):
            lines[index : index + 2] = [f"{heading[1]}.. rubric:: {heading[2]}", ""]


def add_the_index(app, error):
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_the_menu)
    app.connect("autodoc-process-docstring", head_the_groups, priority=600)
    app.connect("build-finished", add_the_index)
