"""The site: Sphinx and myst-nb run the notebooks in nbs/ and render them."""

import os
import sys
import tempfile
from importlib.metadata import version as installed
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

# The kernels get a profile of their own: no personal settings, quiet logs, and sharp figures.
_ipython = tempfile.TemporaryDirectory()
os.environ["IPYTHONDIR"] = _ipython.name
Path(_ipython.name, "profile_default").mkdir()
Path(_ipython.name, "profile_default/ipython_kernel_config.py").write_text(
    "c.IPKernelApp.log_level = 'ERROR'\nc.HistoryManager.enabled = False\nc.InlineBackend.rc = {'figure.dpi': 130}\n"
)

project = "samapc"
release = installed("samapc")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline", "pages"]
exclude_patterns = ["**/.ipynb_checkpoints", ".ipynb_checkpoints"]
default_role = "code"

myst_enable_extensions = ["dollarmath", "amsmath"]
myst_heading_anchors = 2
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_merge_streams = True
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True

html_theme = "pydata_sphinx_theme"
html_title = "samapc"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_sidebars = {"index": []}
html_context = {"default_mode": "light"}
html_theme_options = {"navbar_align": "left", "footer_start": [], "secondary_sidebar_items": []}
