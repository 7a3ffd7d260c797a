"""Makes the pages at the project's root, and the examples, part of the site that `make docs` builds."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files, config):
    examples = [str(path.relative_to(ROOT)) for path in (ROOT / "examples").iterdir() if path.is_file()]
    for path in [*PAGES, "LICENSE", *examples]:
        files.append(File.generated(config, PAGES.get(path, path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown, **_):
    """On the site, the root and docs/ are one folder."""
    return re.sub(r"\]\((?:\.\./|docs/)?([^)#]+)", lambda link: f"]({PAGES.get(link[1], link[1])}", markdown)
