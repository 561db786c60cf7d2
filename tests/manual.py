"""The manual's code blocks, as one script for each page. docs/architecture.md has the rules."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def script_of(page):
    lines = []
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        assert language in ("python", "toml", "sh", "text", "console")
        if named := re.match(r"# (\S+\.(?:py|toml))\n", code):
            lines.append(f"Path({named[1]!r}).write_text({code!r})")
            if language == "toml":
                lines.append(f"__import__('jaxga').studies.load_study({named[1]!r})")
        elif language == "python":
            lines.append(code)
        elif language == "sh":
            lines += [
                f"subprocess.run([sys.executable, '-m', *shlex.split({line!r}, True)], check=True)"
                for line in re.findall(r"^jaxga .*", code, re.M)
            ]
        else:
            assert language != "toml", (
                f"a study in {page.name} has no file name, so nothing reads it"
            )
    return lines and "\n".join(
        ["import shlex, subprocess, sys", "from pathlib import Path", *lines]
    )
