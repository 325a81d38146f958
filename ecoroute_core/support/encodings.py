"""From a file's bytes to its text."""

import codecs
import re

from ecoroute_core.support.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The letters beyond ASCII of each language that a Latin code page serves. A few accents are too little for statistics,
# but they seldom spell one language under the wrong page.
_ALPHABETS = [
    ("cp1252", "àâæçéèêëîïôœùûüÿ äöüßé áéíóúñüªº áàâãçéêíóôõúüªº àèéìíòóùúçïü åäöæøéü áéëïóöüè äöõüšž"),
    ("cp1250", "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž"),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1257", "āčēģīķļņšūž ąčęėįšųūž"),
    ("cp1252", "áðéíóúýþæö"),  # Icelandic comes last, since Turkish can pass for it
]
_ONE_BYTE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_TWO_BYTE_PAGES = ["cp932", "cp949", "cp950", "gb18030", "euc_jp"]


def decode(content: bytes, file_name: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, and a remark for the user if its encoding had to be guessed."""
    stated = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding or _declared(content))
    remark = ""
    if not stated:
        stated, remark = detect(content)
    try:
        text = content.decode(stated)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{file_name}, line {line}: this is not {stated.upper()} text. Retype it, and save the file as UTF-8."
        ) from None
    except LookupError:
        raise InputError(f"{file_name}: there is no encoding '{stated}'. Name one such as utf-8 or cp1252.") from None
    if "\0" in text:
        line = text.count("\n", 0, text.find("\0")) + 1
        raise InputError(f"{file_name}, line {line}: this is not text. Save the file as UTF-8 text.")
    return text.lstrip("\ufeff").removesuffix("\x1a"), remark


def detect(content: bytes) -> tuple[str, str]:
    """Return the encoding of text that states none, and a remark for the user unless it is UTF-8."""
    if _is_mostly_utf8(content):
        return "utf-8", ""
    page = _guess(content)
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", content.decode(page, "replace"))
    return page, (
        f"It is not UTF-8, so it was read as {page}, which gives '{example[0] if example else ''}'. "
        "If that is misspelt, save the file as UTF-8."
    )


def _declared(content: bytes) -> str | None:
    start = content[:200]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 5 > 4 * start[1 - offset :: 2].count(0):
            return name
    match = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", start)
    return match[1].decode() if match else None


def _is_mostly_utf8(content: bytes) -> bool:
    """Tell UTF-8, even with a stray byte, from a code page."""
    text = content.decode("utf-8", "ignore")
    stray = len(content) - len(text.encode())
    return stray <= len(text) - len(text.encode("ascii", "ignore"))


def _guess(content: bytes) -> str:
    words = dict.fromkeys(word for word in re.split(rb"[\x00-\x2f\x3b]+", content[:2_000_000]) if not word.isascii())
    sample = b" ".join(list(words)[:2000])
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Latin accents stand in short runs among plain letters.
    if sum(len(run) for run in runs if len(run) > 3) < sum(map(len, runs)) / 4:
        misfits = [_misfits(sample.decode(page, "replace"), alphabets) for page, alphabets in _ALPHABETS]
        if min(misfits) <= len(words) / 3:
            return _ALPHABETS[misfits.index(min(misfits))][0]
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    # Cyrillic and Greek words, a capital and then small letters, can come in pairs of bytes by chance.
    as_words = all(re.fullmatch(rb"[\xc0-\xdf]?[\xe0-\xff]+", run) for run in runs)
    in_pairs = len(runs) > 2 and not as_words and not any(len(run) % 2 for run in runs)
    best = from_bytes(sample, cp_isolation=_TWO_BYTE_PAGES).best() if in_pairs else None
    best = best or from_bytes(sample, cp_isolation=_ONE_BYTE_PAGES + _TWO_BYTE_PAGES * (not as_words)).best()
    return best.encoding if best else "cp1252"


def _misfits(text: str, alphabets: str) -> int:
    """Count the characters that the best fitting alphabet would not have."""
    letters = [letter for letter in re.findall(r"[^\x00-\x7f]", text) if letter.isalpha() or letter == "\ufffd"]
    signs_in_words = len(re.findall(r"(?<=[A-Za-z])[\xa1-\xa9\xab-\xb3\xb5\xb6\xb8\xb9\xbc-\xbf](?=[A-Za-z])", text))
    return signs_in_words + min(
        sum(letter not in alphabet + alphabet.upper() for letter in letters) for alphabet in alphabets.split()
    )
