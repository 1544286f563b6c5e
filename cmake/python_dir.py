"""Prints where, under the prefix given, this Python looks for packages."""

import site
import sys
from pathlib import Path


def package_directory(prefix: Path) -> Path:
    for directory in map(Path, [*site.getsitepackages(), site.getusersitepackages()]):
        # /usr/local/lib lies under /usr too, but belongs to another prefix.
        if directory.is_relative_to(prefix):
            relative = directory.relative_to(prefix)
            if relative.parts[0].startswith("lib"):
                return relative
    return Path("lib", "python{}.{}".format(*sys.version_info), "site-packages")


print(package_directory(Path(sys.argv[1])))
