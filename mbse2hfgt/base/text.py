"""Turning bytes into text: byte-order marks, wide encodings and legacy code pages."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from mbse2hfgt.base.alphabets import likeliest
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "àáâãäçèéêëìíîïñòóôõöùúûüÿßœ"
_NORDIC = "åæøäöéü"
_ICELANDIC = "áéíóúýðþæøö"
# Statistics fail on a few accented letters, so Latin code pages are told apart by the alphabet they yield.
_ALPHABETS = [
    ("cp1252", _WESTERN),
    ("cp1252", _NORDIC),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýžćđ"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1252", _ICELANDIC),
    ("cp1257", "ąčęėįšųūžāēģīķļņ"),
    ("cp850", _WESTERN + _NORDIC),
    ("mac_roman", _WESTERN + _NORDIC),
]
_LIKELY, _POSSIBLE = 0.03, 0.01  # chances for each byte: of letters in real words, and of common ideographs
_ENOUGH = 2**12
_SIGNS = "€£¥§°²³½¼¾×±µ«»„“”‘’–—…•·©®™¿¡ºª\xa0"
_IN_WORDS = "’–—…·\xa0"
_SAMPLE = 2**16
# Java's names that Python lacks, without their punctuation and their "x-".
_JAVA_NAMES = {
    "windows31j": "cp932",
    "cswindows31j": "cp932",
    "mswin936": "gbk",
    "ms950hkscs": "big5hkscs",
    "eucjpopen": "euc_jp",
    "iso885915fdis": "iso8859-15",
    "88591": "latin-1",
    "maccentraleurope": "mac_latin2",
    "unicodebig": "utf-16",
    "unicodelittle": "utf-16",
    "unicodebigunmarked": "utf-16-be",
    "unicodelittleunmarked": "utf-16-le",
}
# Windows writes its own, larger code page under the name of the standard.
_ON_WINDOWS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949", "big5": "cp950"}


def codec_named(name: str) -> str | None:
    """Python's name for a text encoding, which may be spelled as Java does."""
    bare = name.strip().lower().removeprefix("x-")
    word = re.sub("[-_ ]", "", bare)
    for spelling in (bare, _JAVA_NAMES.get(word, word), re.sub("^(?:ms|windows|ibm)", "cp", word)):
        with suppress(LookupError, ValueError):
            "a".encode(spelling)  # some codecs are not for text
            return codecs.lookup(spelling).name
    return None


def known_codec(name: str) -> str:
    if codec := codec_named(name):
        return codec
    raise InputError(f"{name!r} is not a known text encoding", "Use a name such as utf-8, cp1252 or shift_jis")


def fits(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except ValueError:
        return False
    return True


def as_on_windows(data: bytes, codec: str) -> str:
    """The codec, or Windows's extension of it where the data needs that."""
    wider = _ON_WINDOWS.get(codec)
    return wider if wider and not fits(data, codec) and fits(data, wider) else codec


def evident_codec(data: bytes) -> str | None:
    """The one that a byte-order mark or the zero bytes show."""
    return _marked(data) or _wide(data[:_SAMPLE])


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def decode(data: bytes, warnings: list[str], encoding: str | None = None) -> str:
    """The text of a file. A byte-order mark outranks `encoding`, and a guessed code page is a warning."""
    if known := _marked(data) or encoding or _wide(data[:_SAMPLE]):
        text = _strictly(data, known)
    else:
        _refuse_binary(b"\0" in data)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = _strictly(data, guessed_codec(data, warnings))
    _refuse_binary("\0" in text)
    return text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z


def _refuse_binary(binary: bool) -> None:
    if binary:
        raise InputError(
            "The file is binary or damaged: it is neither text nor a format that can be read",
            "Export it again, for example as CSV, XLSX or XMI",
        )


def _strictly(data: bytes, encoding: str) -> str:
    codec = known_codec(encoding)
    try:
        return data.decode(as_on_windows(data, codec))
    except UnicodeDecodeError as error:
        line = data[: error.start].decode("latin-1").count("\n") + 1
        if error.end == len(data) and re.search("truncated|end of data|incomplete", error.reason):
            cause, remedy = "The file is cut off in the middle of a character", "Save or download it again"
        else:
            cause, remedy = f"The byte 0x{data[error.start]:02X} is not valid {encoding}", _remedy()
        raise InputError(cause, remedy, place=f"line {line}") from None
    except ValueError:
        raise InputError(f"The file is not in {encoding}", _remedy()) from None


def _wide(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, which show in where the zero bytes of ASCII characters fall."""
    if len(sample) < 4 or b"\0" not in sample:
        return None
    zeros = [sample[i::4].count(0) / len(sample[i::4]) for i in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.8 and zeros[0] < 0.5:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.8 and zeros[3] < 0.5:
        return "utf-32-be"
    even, odd = (zeros[0] + zeros[2]) / 2, (zeros[1] + zeros[3]) / 2
    if max(even, odd) > max(0.15, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def guessed_codec(data: bytes, warnings: list[str]) -> str:
    """The code page of data that is not UTF-8."""
    head = data[:_SAMPLE]
    _refuse_binary(len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > len(head) / 50)
    lenient = data.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) - broken > 2 * broken:
        return "utf-8"  # damaged UTF-8: any code page would garble the rest
    # The words with high bytes alone, so that ASCII headers and numbers do not drown the evidence.
    words = [word for word in re.findall(rb"[@-~\x80-\xff]+", data) if not word.isascii()]
    sample = b" ".join(words[:2000])[:_SAMPLE]
    high = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    other, chance = _other_script(sample) or ("", 0)
    # Other scripts come in runs of high bytes, but so does a short "äöü".
    accents = high < 24 and chance < _LIKELY and _spelled_in(sample.decode("cp1252", "replace"), _WESTERN)
    runs, latin = in_runs > high / 2, _latin(sample)
    # The second byte of an ideograph can be an ASCII letter, which makes it look like a word in a rare code page.
    foreign = chance > _POSSIBLE and ((runs and not accents) or latin in (None, "cp850", "mac_roman"))
    guess = other if foreign else latin or (other if runs else "") or "cp1252"
    warnings.append(
        f"The file is not UTF-8, and was read as {guess}. If names look wrong, give {Argument('encoding')}."
    )
    return guess


def _latin(sample: bytes) -> str | None:
    """The first code page in which the words are spelled in one alphabet."""
    western = sample.decode("cp1252", "replace")
    letters = {c for c in western if not c.isascii()}
    # A file that mixes Western languages fits no one alphabet, and a few letters can fit another by chance.
    if len(letters) < 4 and _spelled_in(western, _WESTERN + _NORDIC):
        return "cp1252"
    central = "".join(alphabet for name, alphabet in _ALPHABETS if name == "cp1250")
    for name, alphabet in [*_ALPHABETS, ("cp1252", _WESTERN + _NORDIC + _ICELANDIC + "šž"), ("cp1250", central)]:
        if _spelled_in(sample.decode(name, "replace"), alphabet):
            return name
    return None


def _spelled_in(text: str, alphabet: str) -> bool:
    for match in re.finditer(r"[^\0-\x7f]", text):
        at = match.start()
        letter, before, after = match[0], text[at - 1 : at], text[at + 1 : at + 2]
        if letter in alphabet:
            continue
        if letter.lower() in alphabet:
            if before.islower():
                return False
        elif letter not in _SIGNS or (before.isalpha() and after.isalpha() and letter not in _IN_WORDS):
            return False
    return True


def _other_script(sample: bytes) -> tuple[str, float] | None:
    if not re.search(rb"[\x80-\xff]{2}|[\x81-\xfe][@-~][\x81-\xfe]", sample):
        return None  # lone high bytes are accents or signs, not another script
    return likeliest(
        sample[: sample.rfind(b" ", 0, _ENOUGH)] if len(sample) > _ENOUGH and b" " in sample[:_ENOUGH] else sample
    )


def _remedy() -> str:
    return f"Save it as UTF-8, or name its encoding with {Argument('encoding')}"
