"""Which frames a status or quality column marks as bad: C37.118, OPC DA, OPC UA, flags or words."""

import math
import re

import numpy as np

from flier.arrays import Flags, Floats, Ints
from flier.sensing.recordings.cells import Texts, distinct

_GOOD_WORDS = re.compile(r"(good|ok|valid|normal|locked|(no|without)[ _-]?(error|fault))")
_BAD_WORDS = re.compile(r"bad|invalid|error|suspect|questionable|uncertain|unlock|lost|fail|not ")
_WORDS = 1 << 32
BAD = float(1 << 31)  # bad under every convention
_NOT_OPC = 1 << 32  # marks a word that can only be C37.118's, whatever its bits

# IEEE C37.118's STAT word: data error (bits 15 and 14), no time sync (13), sorted by arrival (12).
_C37_BAD = 0xF000
_C37_TIME_QUALITY = 0x01C0
_C37_POOR_TIME = 0x0140  # from here up the clock may be over 100 µs off, which is 2°
_OPC_UA_SEVERITY = 0xC000_0000
_OPC_DA_QUALITY = 0xC0  # good if both bits are set. The high bit alone is not used.


def status_words(cells: Texts) -> Floats:
    """Status words as numbers, from binary, hexadecimal, decimal or plain words. NaN if unknown."""
    texts, which = distinct(cells)
    words = [_digits(text) for text in texts]
    base = _base([word for word in words if re.fullmatch(r"-?(0[xb])?[\da-f]+", word)])
    codes = np.array([_code(word, base) for word in words], dtype=float)
    known = codes[np.isfinite(codes)].astype(np.int64)
    if base != 10 and np.all(known & _OPC_DA_QUALITY):
        codes += _NOT_OPC * np.all(known & 0x1F == 0)
    return codes[which]


def _digits(text: str) -> str:
    word = text[:80].strip().lstrip("'").casefold().removesuffix(".0")
    if re.fullmatch(r"\d([.,]\d+)?e\+\d\d", word):  # a spreadsheet's view of 16 binary digits
        return f"{float(word.replace(',', '.')):.0f}"
    return re.sub(r"^(?:16#|&h|\$)|^(?=[\da-f]+h$)", "0x", word)


def _base(words: list[str]) -> int:
    words = [word for word in words if word != "bad"]
    if any(len(word) > 8 for word in words) and all(re.fullmatch("(0b)?[01]+", w) for w in words):
        return 2
    if any(re.search(r"[a-fx]|^0\d{3}$|^[048]\d{3}0000$", word) for word in words):
        return 16
    if any(len(word) > 4 for word in words) or _is_opc_da(np.array([int(w) for w in words], int)):
        return 10
    # A spreadsheet has dropped any leading zeros. Few bits of a status word are set at one time.
    bits = {base: sum(int(word, base).bit_count() for word in words) for base in (10, 16)}
    return min(bits, key=bits.__getitem__)


def _code(word: str, base: int) -> float:
    if _GOOD_WORDS.match(word):
        return math.nan
    if _BAD_WORDS.search(word):
        return BAD
    if word in ("true", "false"):
        return word == "true"
    try:
        return int(word.removesuffix("h")[:34], base) % _WORDS
    except ValueError:
        return math.nan


def _is_opc_da(codes: Ints) -> bool:
    quality = codes & _OPC_DA_QUALITY
    is_c37 = (codes & (_NOT_OPC | 0xFF00) != 0) & (codes & _OPC_UA_SEVERITY == 0)
    is_c37 &= (codes & _NOT_OPC != 0) | (codes < 0x10000)
    return bool(np.any(quality == _OPC_DA_QUALITY) and not np.any(is_c37 | (quality == 0x80)))


def is_bad_c37(words: Ints) -> Flags:
    return np.asarray((words & _C37_BAD != 0) | (words & _C37_TIME_QUALITY >= _C37_POOR_TIME))


def is_bad(status: Floats) -> Flags:
    """For (frames, columns) of one file's status words."""
    known = np.abs(status) < 2 * _WORDS
    words = np.where(known, status, 0).astype(np.int64)
    words = np.where(words < 0, words % _WORDS, words)
    codes = [np.unique(words[known[:, i], i]) for i in range(words.shape[1])]
    any_opc_da = any(map(_is_opc_da, codes))
    bad = np.zeros(words.shape, dtype=bool)
    for i, (column, seen) in enumerate(zip(words.T, codes, strict=True)):
        if not len(seen):
            continue
        # A PMU that is bad throughout shows no good code, but its neighbours do.
        if _is_opc_da(seen) or (any_opc_da and _is_opc_da(np.r_[seen, _OPC_DA_QUALITY])):
            bad[:, i] = column & _OPC_DA_QUALITY != _OPC_DA_QUALITY
        elif seen.max() <= 1:  # a flag, which either way round is mostly "good"
            flags = words[known & (words <= 1).all(axis=0)]
            bad[:, i] = column != (flags.mean() > 0.5)
        elif np.any(seen & _OPC_UA_SEVERITY):
            bad[:, i] = column & (_OPC_UA_SEVERITY | _C37_BAD) != 0
        else:
            bad[:, i] = is_bad_c37(column)
    return np.asarray(bad & known)
