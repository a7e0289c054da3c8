"""Show text and pictures in a notebook. A plain script prints the text."""

import sys
from collections.abc import Iterable
from typing import Any


def shell() -> Any:
    """The running IPython shell, if there is one."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def unattended() -> bool:
    """Whether a program such as papermill runs the notebook. It allows no input from a keyboard."""
    message = getattr(shell(), "parent_header", {})
    return message.get("content", {}).get("allow_stdin") is False


def show(content: dict[str, str], metadata: dict[str, Any] | None = None, **options: Any) -> None:
    if shell():
        from IPython.display import display

        display(content, raw=True, metadata=metadata, **options)
    else:
        encoding = sys.stdout.encoding or "utf-8"  # a legacy console has no σ
        print(content["text/plain"].encode(encoding, "backslashreplace").decode(encoding))


def markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": text}


def say(text: str, **metadata: Any) -> None:
    """Show prose that holds computed numbers. `metadata` is for the site and the command."""
    show(markdown(text), {"predprey": metadata} if metadata else None)


def table(header: Iterable[str], rows: Iterable[Iterable]) -> str:
    """A Markdown table, for `say`."""
    lines = [list(header), *([str(cell).replace("|", r"\|") for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
