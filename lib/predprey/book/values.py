"""Parameter names and values, as people type them on a command line or save them in a file."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import yaml

from predprey.errors import InputError, unknown_name
from predprey.symbolic.formula import Formula, read_coefficient
from predprey.system.files import decode, read_bytes

MAX_FILE_BYTES = 100_000
MAX_LIST = 50
FORMAT = 1
GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγηρσμξζθντδω"}
GREEK["λ"] = "lambda"  # Unicode spells it "lamda"
Pairs = list[tuple[str, Any]]


def canonical_name(typed: str, known: Collection[str]) -> str:
    """Match a name such as `σ₁`, `ϱ`, `k(t)` or `\\sigma_{1}` to a known one."""
    if re.search(r"²|\^|\*\*", typed):  # else σ₁² would be read as σ₁₂
        raise InputError(
            f"{typed!r} names a square. Set the parameter itself, as in sigma1=sqrt(0.1)."
        )

    def plain(name: str) -> str:
        letters = "".join(
            GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name)
        )
        return (
            re.sub(r"\(t\)$|[\s\\${}_\-\u200b\ufeff]", "", letters).lower().replace("varrho", "rho")
        )

    if typed.strip() in known:  # a chapter may have both k and K
        return typed.strip()
    for name in known:
        if plain(name) == plain(typed):
            return name
    raise unknown_name("parameter", typed.strip(), known)


def symbol_of(name: str) -> str:
    """The name as the book prints it: σ₁ for sigma1."""
    stem = name.rstrip("0123456789")
    index = name.removeprefix(stem)
    letter = {spelt: letter for letter, spelt in GREEK.items()}.get(stem, stem)
    subscripts = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    return "ϱ" if name == "rho" else letter + index.translate(subscripts)


def as_text(value: Any) -> str:
    """The value as a caption prints it."""
    if isinstance(value, list | tuple):
        entries = ", ".join(map(as_text, value))
        return f"[{entries}]" if isinstance(value, list) else f"({entries})"
    if isinstance(value, str):
        return value.replace("**", "^").replace("*", "·")
    if isinstance(value, float):
        return f"{value:.6g}"
    return "automatic" if value is None else " ".join(str(value).split())[:60]


def unquote(text: str) -> str:
    return text.strip().strip("\"'“”‘’").strip()


def is_unset(value: Any) -> bool:
    return (
        value is None or isinstance(value, str) and value.strip().lower() in ("null", "none", "~")
    )


def read_value(name: str, value: Any, may_be_list: bool, depth: int = 0) -> Any:
    """A number, the text of a formula, or a list of them."""
    if isinstance(value, str):
        value = unquote(value)
        if value.startswith("[") or may_be_list and re.search(r";|, |\..*,|,.*[.,]|^\(.*,", value):
            value = _split_list(name, value)
        elif may_be_list and re.fullmatch(r"[1-9]\d*,\d+", value):
            raise InputError(
                f"{name} = {value!r} could be one number with a decimal comma, or a list. "
                f"Write {value.replace(',', '.')} or [{value.replace(',', ', ')}]."
            )
    if isinstance(value, list | tuple):
        if depth > 1 or len(value) > MAX_LIST:
            raise InputError(
                f"{name} is nested too deep or too long. "
                f"Give a list or a matrix of at most {MAX_LIST} rows."
            )
        return [read_value(name, entry, False, depth + 1) for entry in value]
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(
            f"{name} is a {type(value).__name__}, not a number. Give a number, such as 0.5."
        )
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[0-9]{1,20}", value):
        return int(value)  # a seed may have more digits than a float holds
    read = read_coefficient(name, re.sub(r"(?<=\d)[\s_'](?=\d{3}(?!\d))", "", value))
    return read.text if isinstance(read, Formula) else read


def _split_list(name: str, text: str) -> list:
    if text[0] + text[-1] in ("[]", "()"):
        text = text[1:-1]
    # Beside semicolons or spaced commas, a bare comma after a lone zero is a decimal comma.
    separator = ","
    if ";" in text:
        separator = ";"
    elif ", " in text and re.search(r"(?<![\d.])0,\d+(?![\d.])", text):
        separator = ", "
    items = []
    depth = start = 0
    for place, character in enumerate(text):
        depth += (character in "[(") - (character in "])")
        if depth == 0 and text.startswith(separator, place):
            items.append(text[start:place])
            start = place + 1
    if depth:
        raise InputError(
            f"{name} = {text[:60]!r} has brackets that do not match. Write a list as [0.8, 0.82]."
        )
    return [item for item in (*items, text[start:]) if item.strip()]


def read_assignments(assignments: Iterable[str]) -> Pairs:
    """Read NAME=VALUE texts."""
    pairs: Pairs = []
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not (equals and name.strip() and value.strip()):
            raise InputError(
                f"--set {assignment!r} is not NAME=VALUE. "
                "Write --set sigma1=0.8, and quote any spaces."
            )
        pairs.append((name, value))
    return pairs


class _TextLoader(yaml.BaseLoader):
    """Keeps scalars as text, since YAML misreads 1e-3 and 010, and repeated keys to report them."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        return _Mapping(
            (self.construct_object(key), self.construct_object(value, True))
            for key, value in node.value
        )


class _Mapping(tuple[tuple[str, Any], ...]):
    """The entries of a mapping, repeats included."""


def read_parameter_file(path: Path) -> Pairs:
    """Read YAML, JSON or TOML, by the file's ending or else by its look."""
    text, _ = decode(read_bytes(path, MAX_FILE_BYTES), str(path))
    text = re.sub(r"[^\S\n]", " ", text).translate(str.maketrans("“”‘’", "\"\"''"))
    kind = path.suffix.lower()
    if kind not in (".json", ".toml", ".yaml", ".yml") and re.search(
        r"^[^:#{\n]+=", text, re.MULTILINE
    ):
        kind = ".toml"
    try:
        if kind == ".toml":
            content = _Mapping(
                tomllib.loads(
                    re.sub(r"(?m)^([^=#\[\n]+?) *= *([^#\n]*)", _quote_toml, text)
                ).items()
            )
        else:
            content = _json_or_yaml(text, kind)
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        comma = (
            " A decimal comma may be the cause: use a point."
            if re.search(r"[:=] *-?\d+,\d", text)
            else ""
        )
        reason = " ".join(str(error).split())[:200]
        raise InputError(
            f"{path} cannot be read: {reason}.{comma or ' Give one name and value on each line.'}"
        ) from None
    if (
        not isinstance(content, _Mapping)
        or not content
        or not all(isinstance(name, str) for name, _ in content)
    ):
        raise InputError(
            f"{path} holds no parameters. Give names and values, such as 'sigma1: 0.8'."
        )
    return list(content)


def _json_or_yaml(text: str, kind: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_Mapping)
    except ValueError:
        if text.lstrip().startswith("{") and re.search(r": *[-−]?\d+,\d", text):
            raise
    # YAML also reads JSON with comments or trailing commas, as people leave it.
    return yaml.load(re.sub(r"(?m)(^|\s)//.*$", "", text) if kind == ".json" else text, _TextLoader)


def _quote_toml(line: re.Match[str]) -> str:
    """Quote bare keys and values, so that `σ₁ = 0,8` is read as it is on the command line."""
    key = unquote(line[1])
    value = line[2].strip()
    if not value.startswith(("[", "{", '"', "'")) and "#" not in line[0]:
        value = json.dumps(value, ensure_ascii=False)
    return f"{json.dumps(key, ensure_ascii=False)} = {value}"
