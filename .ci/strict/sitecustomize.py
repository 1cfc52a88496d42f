"""With this folder on PYTHONPATH, every Python process takes the tests' filters for warnings.

They make a deprecated call an error if it is ours. PYTHONWARNINGS cannot name a whole package.
"""

import builtins
import tomllib
import warnings
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
for line in settings["tool"]["pytest"]["ini_options"]["filterwarnings"]:
    action, message, category, module = line.split(":")
    warnings.filterwarnings(action, message, getattr(builtins, category), module)
