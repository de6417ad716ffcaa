"""Cameo's symbol styles, which the project's options hold as a zip in base64."""

from __future__ import annotations

import base64
import binascii
import re

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import open_zip
from mbse2hfgt.formats.xmi.model_file import ModelFile

_OPTIONS = "com.nomagic.magicdraw.core.project.options.commonprojectoptions"
_STYLES = re.compile(rb"""symbolStylesString\s*=\s*["']([^"']+)""")


def styles_xml(file: ModelFile) -> bytes | None:
    options = b"".join(file.members([_OPTIONS]).values()) if file.zipped else file.data
    if not (found := _STYLES.search(options)):
        return None
    try:
        packed = base64.b64decode(found[1])
    except binascii.Error:
        raise InputError("The symbol styles are damaged") from None
    with open_zip(packed) as archive:
        return b"".join(archive.read(member) for member in archive.infolist()[:1])
