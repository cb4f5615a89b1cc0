"""Prints the licence notices of the crates that the program is built from, for one target."""

import json
import subprocess
import sys
from pathlib import Path

NOTICE_NAMES = ("licen", "copying", "notice", "unlicense", "copyright")


def cargo(*words: str) -> str:
    command = ["cargo", *words, "--locked"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def linked_crates(target: str) -> set[tuple[str, str]]:
    tree = cargo("tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    rows = (line.split() for line in tree.splitlines()[1:])
    return {(row[0], row[1].removeprefix("v")) for row in rows}


def main() -> None:
    target = sys.argv[1]
    linked = linked_crates(target)
    metadata = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))
    parts = ["stutel-rig is built from these crates. The source of each is on crates.io."]
    for package in metadata["packages"]:
        if (package["name"], package["version"]) not in linked:
            continue
        parts.append(f"{'=' * 79}\n{package['name']} {package['version']}: {package['license']}")
        for path in sorted(Path(package["manifest_path"]).parent.iterdir()):
            if path.is_file() and path.name.lower().startswith(NOTICE_NAMES):
                parts.append(path.read_text(encoding="utf-8", errors="replace").strip())
    sys.stdout.buffer.write(("\n\n".join(parts) + "\n").encode())


if __name__ == "__main__":
    main()
