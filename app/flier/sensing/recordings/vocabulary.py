"""The words that exports use for quantities, units, phases and moments."""

import re
import unicodedata

from flier.sensing.recordings.limits import MAX_LABEL_CHARACTERS


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, text in spellings.items() for word in text.split()}


PARTS = ("magnitude", "angle", "real", "imaginary")
BUS_WORDS = _set("bus busbar node knoten sammelschiene barra noeud nudo nodo")
FAR_WORDS = _set("to far remote nach vers")
CIRCUIT_WORDS = _set("ckt cct circuit")
SUBJECTS = _meanings(
    voltage="v u voltage volt spannung tension tensao vm va vpm vpa vmag vang vphm vpha",
    current="current currents cur curr ipm ipa iphm ipha imagn iang ire ireal iim iimag amp amps "
    "ampere amperes ka strom courant corriente corrente",
    frequency="frequency freq frequenz frequence hz rocof dfreq dfdt",
    power="mw mvar mva kw kvar powr vars",
    other="digital analog std stddev rotor",
)
# These may as well be part of a station's name, so any plainer word overrules them.
FAINT_SUBJECTS = _meanings(current="i ia im", frequency="f df", power="p q power")
PART_WORDS = _meanings(
    magnitude="magnitude mag magn vm vpm vmag vphm umag um ipm iphm imagn amplitude betrag",
    angle="angle ang angl vpa vang vpha uang ipa ipha iang winkel phasenwinkel angulo θ δ φ",
    real="vre vreal ire ireal",
    imaginary="imaginary imag vim vimag iim iimag",
    status="status stat quality",
)
FAINT_PARTS = _meanings(
    magnitude="abs rms module modulo",
    angle="theta delta phi arg",
    real="real re vr ir",
    imaginary="vi ii",
    status="flag flags valid validity",
)
UNITS = _meanings(
    pu="pu",
    kV="kv kilovolt kilovolts",
    V="volts",
    A="amp amps ampere amperes",
    kA="ka",
    deg="deg degs degree degrees grad",
    rad="rad rads radian radians",
)
CONNECTIONS = {"ll": "LL", "ln": "LN", "peak": "peak"}
MOMENTS = _meanings(
    before="before pre vor vorher avant antes initial old",
    after="after post nach nachher apres despues final new",
    estimate="estimate",
)
SEQUENCES = _meanings(**{"1": "pos positive", "2": "neg negative", "0": "zero"})
PHASE_LETTERS = _set("a b c r s t y")
FILLERS = _set("phase phasor seq sequence value measured of at in event n l from")
BRANCH_WORDS = _set("line branch terminal transformer leitung") | FAR_WORDS | CIRCUIT_WORDS
KNOWN = frozenset().union(
    *(BUS_WORDS, SUBJECTS, FAINT_SUBJECTS, PART_WORDS, FAINT_PARTS),
    *(UNITS, CONNECTIONS, MOMENTS, SEQUENCES, FILLERS),
)

_PART_OF = {"m": "magnitude", "a": "angle"}
_EDGE, _END = r"(?<![^\W\d])", r"(?![^\W\d])"  # of a run of letters
_RESPELLINGS = (
    (r"^\s*\[\d+\]", ""),  # a historian's point number
    (r"[-:]pm\d+\b|[ _]pm\d+(?=:)", " magnitude "),
    (r"[-:]pa\d+\b|[ _]pa\d+(?=:)", " angle "),
    (r":vh?\s*$", " voltage"),
    (r":ih?\s*$", " current"),
    (r"-fq\b|-df\b", " frequency "),
    (r"-sf\b|:s\s*$", " status "),
    (r"_", " "),
    (r"^\s*(a|\$\\theta\$) (?=bus\b)", "voltage angle rad "),  # ANDES
    (r"\bts ?bus ?(v ?pu|kv|deg|rad)\b", r" voltage \1 "),  # PowerWorld's field names
    (r"\bvpu\b", " v pu "),
    (r"\bno shift\b", " "),
    (r"\bp\. ?u\b\.?|\bper[ -]unit\b", " pu "),
    (r"°", " deg "),
    (r"∠", " angle "),
    (r"\|([vui][-\d: ]*)\|", r" \1 magnitude "),
    (r"[\[(]v(rms)?[\])]|\bvrms\b", " volts "),
    (r"[\[(]a(rms)?[\])]|\barms\b", " amps "),
    (r"\bkvrms\b", " kv "),
    (r"\b[\d.]+kv\b|(?<=\s)\d+\.\d+ kv\b", " "),  # a voltage level in a name is no unit
    (r"\b(l-l|line[ -]to[ -]line|phase[ -]to[ -]phase)\b", " ll "),
    (r"\b(l-[ng]|(line|phase)[ -]to[ -](neutral|ground))\b", " ln "),
    (r"(?<=\d)\s*(->|→|>)\s*", " to "),
    (r"(\d\s*(?:-|to)\s*\d+)\s*[:#]\s*(?=\d)", r"\1 ckt "),
    (r"(?<=\d)to(?=\d|bus)", " to "),
    # Phases inside a tag: VAM, IBPA, V1YPM, UL2, VCN, phsA.
    (
        rf"{_EDGE}([vi])([abc012])(?:[a-z]?p)?([ma]){_END}",
        lambda m: f" {m[1]} {'phase ' * m[2].isalpha()}{m[2]} {_PART_OF[m[3]]} ",
    ),
    (rf"{_EDGE}([vui])([abcrsty]|l[123])(mag|ang)", r" \1 phase \2 \3"),
    (rf"{_EDGE}([vui])(l[123])(?!\d)[neg]?", r" \1 \2 "),
    (rf"{_EDGE}([vui])(?:([bc])[ng]?|(a)[ng]){_END}", r" \1 phase \2\3 "),
    (rf"{_EDGE}([vu])(ab|bc|ca){_END}", r" \1 phase \2 "),
    (rf"{_EDGE}(?:phs?|phase)([abc]){_END}", r" phase \1 "),
    (rf"{_EDGE}phs?{_END}", " phase "),
    # With a part beside them, these name a phase. Alone, VA is an angle and VR a real part.
    (
        rf"{_EDGE}([vui])([arsty]){_END}(?=.*{_EDGE}(mag|ang|real|imag|re{_END}|phase$))",
        r" \1 phase \2 ",
    ),
    (rf"((?:mag|ang|real|imag).*){_EDGE}([vui])([arsty]){_END}", r"\1 \2 phase \3 "),
)
_COMPILED = tuple((re.compile(pattern), words) for pattern, words in _RESPELLINGS)


def words_of(text: str) -> tuple[str, ...]:
    """Runs of letters and runs of digits, without case or accents."""
    return tuple(re.findall(r"\d+|[^\W\d_]+", folded(text)))


def folded(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:MAX_LABEL_CHARACTERS])
    letters = unicodedata.normalize("NFKD", text).casefold()
    return letters if letters.isascii() else re.sub("[\u0300-\u036f]", "", letters)


def respelled(label: str) -> str:
    """A label with its signs and abbreviations written out in the words above."""
    text = folded(label)
    for pattern, replacement in _COMPILED:
        text = pattern.sub(replacement, text)
    return text
