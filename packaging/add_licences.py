"""Puts the licences of the libraries that a wheel holds into it:  python3 add_licences.py WHEEL"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from auditwheel.wheeltools import InWheel


def copyright_file(library: Path) -> Path | None:
    """That of the Debian package from which auditwheel took the library, and gave its name a hash."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name, count=1)
    if not shutil.which("dpkg-query"):
        return None
    owner = subprocess.run(["dpkg-query", "--search", f"*/{name}"], capture_output=True, text=True).stdout
    path = Path("/usr/share/doc", owner.split(":")[0], "copyright")
    return path if owner and path.exists() else None


def add_licences(wheel: Path) -> None:
    with InWheel(wheel, wheel) as unpacked:
        root = Path(unpacked)
        folder = next(root.glob("*.dist-info")) / "licenses"
        folder.mkdir(exist_ok=True)
        for library in sorted(root.glob("*.libs/*")):
            source = copyright_file(library)
            if not source:
                print(
                    f"warning: the licence of {library.name} was not found; add it yourself", file=sys.stderr
                )
                continue
            shutil.copyfile(source, folder / f"{source.parent.name}.txt")
            for common in re.findall(
                r"/usr/share/common-licenses/[\w.-]*\w", source.read_text(errors="replace")
            ):
                if Path(common).exists():
                    shutil.copyfile(common, folder / Path(common).name)


if __name__ == "__main__":
    add_licences(Path(sys.argv[1]).resolve())
