"""Which code page of a script other than Latin makes a few words likeliest.

Detectors that rest on statistics need sentences. A table may hold just three names, so this asks how probable each
character is: a common letter is, and a rare ideograph or a capital inside a word is not.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress

# Each script's letters, from the most common.
_CYRILLIC = "оаеинтрсвклмпдуіяызбгьчйжхцшюфщэїєёъґ"
_ALPHABETS = {
    "cp1251": _CYRILLIC,
    "cp1256": "اليمرتونبةدعسفقهكحأجصشطخإزءضىثذغئآظؤپچگکژ",
    "cp1253": "αοιετσνηρκπμυλςάίόέδγήωχύθφώβξζψϊΐϋ",
    "cp1255": "יוהתלרמבאשנדקםחעפכסצגןטזךףץ",
    "cp874": "านรอกเ่งมั้ยวีดิลตทสบหะคปแพขจืชุ็ไใำู์โึถผศณซธภษญฟฐฉฝ๊ฤฎฏ",
    "koi8_r": _CYRILLIC,
    "cp866": _CYRILLIC,
}
# The codes of each standard's common characters, with the chance of one of them.
_COMMON = {
    "cp932": [(0x829F, 0x8396, 1 / 250), (0x8140, 0x815B, 1 / 500), (0x889F, 0x9872, 1 / 3000)],
    "gb18030": [(0xB0A1, 0xD7F9, 1 / 3000), (0xA1A1, 0xA3BF, 1 / 10_000)],
    "cp949": [(0xB0A1, 0xC8FE, 1 / 10_000)],
    "big5": [(0xA440, 0xC67E, 1 / 4000), (0xA140, 0xA17E, 1 / 10_000)],
    "euc_jp": [(0xA4A1, 0xA5F6, 1 / 250), (0xA1A1, 0xA1BC, 1 / 500), (0xB0A1, 0xCFD3, 1 / 6000)],
}
_USUAL_FINALS = (0, 1, 4, 8, 16, 17, 21)  # of a Korean syllable
_RARE = 1e-4  # for each byte


def likeliest(sample: bytes) -> tuple[str, float] | None:
    """The code page, and the mean chance that it gives each byte of the characters beyond ASCII."""
    scores = {}
    for name in (*_ALPHABETS, *_COMMON):
        with suppress(UnicodeError):
            text = sample.decode(name)
            chances = _letters(text, _ALPHABETS[name]) if name in _ALPHABETS else _ideographs(text, name)
            scores[name] = sum(map(math.log, chances)) - 2 * (name in ("koi8_r", "cp866", "euc_jp"))
    if not scores:
        return None
    best = max(scores, key=scores.__getitem__)
    size = len(sample) - len(sample.decode(best).encode("ascii", "ignore"))
    return best, math.exp(scores[best] / max(1, size))


def _letters(text: str, alphabet: str) -> list[float]:
    chances = []
    for match in re.finditer(r"[^\0-\x7f]", text):
        at = match.start()
        letter, before, after = match[0], text[at - 1 : at], text[at + 1 : at + 2]
        rank = alphabet.find(letter.lower())
        chance = 0.095 * 0.905**rank if rank >= 0 else _RARE
        if letter.isupper() and before.isalpha():
            chance *= 0.01 if before.islower() else 0.75
        elif letter.islower() and before.isupper() and text[at - 2 : at - 1].isupper():
            chance *= 0.01
        if any(other.isascii() and other not in ("", " ") for other in (before, after)):
            chance *= 0.01  # scripts do not mix in a word
        if letter in "ςםןךףץةى" and after.isalpha():
            chance *= 0.01  # these only end words
        chances.append(chance)
    return chances


def _ideographs(text: str, name: str) -> list[float]:
    chances = []
    for character in re.findall(r"[^\0-\x7f]", text):
        code = character.encode(name)
        number = int.from_bytes(code, "big")
        common = (chance for low, high, chance in _COMMON[name] if low <= number <= high)
        extended = name in ("gb18030", "cp949") and code[-1] < 0xA1
        chance = _RARE ** len(code) if extended else next(common, _RARE ** len(code) * 100 ** (len(code) - 1))
        if name == "cp949" and chance == 1 / 10_000 and (ord(character) - 0xAC00) % 28 in _USUAL_FINALS:
            chance = 1 / 800
        chances.append(chance)
    return chances
