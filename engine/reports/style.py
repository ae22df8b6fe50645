"""The house style: set once for a workspace, and used by every export."""

import io
import re
import zipfile
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import locked, write_atomic
from ..store.bundle import Bundle, damage_to, pack, unpack
from ..store.workspace import Workspace
from .cells import legal_in_xml

MOST_FILE_BYTES = 20 * 2**20
_MOST_UNPACKED_BYTES = 200 * 2**20
_MOST_COLOURS, _LONGEST_MARKING = 8, 80
_LOGO_PIXELS = 1200
_WHAT = "The house style"
# A template differs from a document in one content type, and the libraries open only documents.
_MAIN_PARTS = {
    "word_template": (b"wordprocessingml.template.main", b"wordprocessingml.document.main"),
    "slides_template": (b"presentationml.template.main", b"presentationml.presentation.main"),
}


@dataclass(frozen=True)
class HouseStyle:
    """Whatever is empty keeps the product's own look."""

    colours: tuple[str, ...] = ()  # like #1f4e79; the first is also that of headings
    font: str = ""
    marking: str = ""  # the classification, on every page, slide and image
    logo: bytes = field(default=b"", repr=False)  # a PNG
    word_template: bytes = field(default=b"", repr=False)
    slides_template: bytes = field(default=b"", repr=False)


PLAIN = HouseStyle()


def house_style(workspace: Workspace) -> HouseStyle:
    path = workspace.path / "house-style.zip"
    return unpacked_style(path.read_bytes()) if path.exists() else PLAIN


def packed_style(style: HouseStyle) -> bytes:
    files = {k: np.frombuffer(v, np.uint8) for k, v in vars(style).items() if isinstance(v, bytes)}
    words = {name: value for name, value in vars(style).items() if name not in files}
    return pack(Bundle(words, arrays=files))


def unpacked_style(content: bytes) -> HouseStyle:
    bundle = unpack(content, _WHAT)
    with damage_to(_WHAT):
        stored = {**bundle.document, **{k: array.tobytes() for k, array in bundle.arrays.items()}}
        stored["colours"] = tuple(stored["colours"])
        return HouseStyle(**{f.name: stored[f.name] for f in fields(PLAIN) if f.name in stored})


def change_house_style(workspace: Workspace, **changes: Any) -> None:
    """Colours come as one text. Nothing is changed unless all is in order."""
    checks: dict[str, Any] = {"colours": _colours, "font": _font, "marking": _marking}
    checked: dict[str, Any] = {
        name: checks[name](value) if name in checks else _file(name, value)
        for name, value in changes.items()
    }
    with locked(workspace.path / "house-style.lock"):
        style = replace(house_style(workspace), **checked)
        write_atomic(workspace.path / "house-style.zip", packed_style(style))


def drop_summaries(relations: Any) -> None:
    """Take from a template's package what tells of its old content: a picture, titles, authors.

    Its custom properties stay: classification labels live there.
    """
    for id, relation in list(relations.items()):
        if relation.reltype.endswith(("/thumbnail", "/core-properties", "/extended-properties")):
            relations.pop(id)


def _colours(text: str) -> tuple[str, ...]:
    words = text.replace(",", " ").split()
    for word in words:
        if not re.fullmatch("#?[0-9a-fA-F]{6}", word):
            raise InputError(f"'{word}' is not a colour. Write each like #1f4e79.")
    colours = tuple(dict.fromkeys(f"#{word[-6:].lower()}" for word in words))
    if len(colours) > _MOST_COLOURS:
        raise InputError(f"A house style has {_MOST_COLOURS} colours at most. Leave some out.")
    return colours


def _font(name: str) -> str:
    if not re.fullmatch(r"[\w .-]{0,60}", name):
        raise InputError(f"'{name}' is not the name of a font. Give one name, such as Calibri.")
    return " ".join(name.split())


def _marking(text: str) -> str:
    if len(text) > _LONGEST_MARKING:
        raise InputError(f"A marking has {_LONGEST_MARKING} characters at most. Shorten it.")
    return " ".join(legal_in_xml(text).split())


def _file(name: str, content: bytes) -> bytes:
    if len(content) > MOST_FILE_BYTES:
        raise InputError(f"The file is over {MOST_FILE_BYTES // 2**20} MB. Choose a smaller one.")
    if not content:
        return b""
    return _logo(content) if name == "logo" else _template(name, content)


def _logo(content: bytes) -> bytes:
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
        image.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
        image.convert("RGBA").save(buffer := io.BytesIO(), "PNG")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError("The logo is not a PNG or JPEG image. Save it as one.") from error
    return buffer.getvalue()


def _template(name: str, content: bytes) -> bytes:
    import docx
    import pptx

    for_word, buffer = name == "word_template", io.BytesIO()
    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as given,
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as kept,
        ):
            if sum(member.file_size for member in given.infolist()) > _MOST_UNPACKED_BYTES:
                raise ValueError("too large")
            for member in given.namelist():
                part = given.read(member)
                listing = member == "[Content_Types].xml"
                kept.writestr(member, part.replace(*_MAIN_PARTS[name]) if listing else part)
        if b"macroEnabled.main" in zipfile.ZipFile(buffer).read("[Content_Types].xml"):
            raise ValueError("it has macros")
        opened: Any = docx.Document(buffer) if for_word else pptx.Presentation(buffer)
        if not (opened.sections if for_word else opened.slide_layouts):
            raise ValueError("it has no page")
    except Exception as error:  # the two libraries raise whatever their parsers do
        kinds = "Word (.docx or .dotx)" if for_word else "PowerPoint (.pptx or .potx)"
        raise InputError(
            f"This is not a template for {kinds}, or it holds macros. Save it as one without."
        ) from error
    return buffer.getvalue()
