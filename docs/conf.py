from astro_coe import __version__

project = "astro_coe"
author = copyright = "the astro_coe developers"
release = __version__

extensions = ["sphinx.ext.autodoc", "sphinx.ext.doctest", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "literal"
html_theme = "furo"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_rtype = False

doctest_global_setup = """
import os, tempfile
import matplotlib
from astropy.utils import iers

matplotlib.use("agg")
iers.conf.auto_download = False
_home, _folder = os.getcwd(), tempfile.TemporaryDirectory()
os.chdir(_folder.name)
"""
doctest_global_cleanup = """
os.chdir(_home)
_folder.cleanup()
"""
