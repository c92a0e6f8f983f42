"""The one table of the names that columns and channels go by, in the languages of the labs that write them.

Each entry is a tuple of patterns for a name as `plain` leaves it, with its unit taken off. Where a file has several
columns for one signal, the earlier pattern wins: brachial pressure before the finger's, and the ECG's interval before
the pulse's.
"""

import re
import unicodedata

_LETTERS_WITHOUT_ACCENTS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "ß": "ss"})


def plain(name: str) -> str:
    """Only a name's letters and digits, in lower case and without accents: "Ciśnienie śr." is "cisnieniesr"."""
    if not name.isascii():
        name = unicodedata.normalize("NFKD", name.lower().translate(_LETTERS_WITHOUT_ACCENTS))
    return re.sub(r"[\W_]", "", name.lower())


def _pressure(words: str) -> str:
    return f"(beat|a?bp|rr)?({words})(a?bp|(blood|arterial)?pressure)?"


ALIASES: dict[str, tuple[str, ...]] = {
    "time": ("time|zeit|beattime", "t|timestamp|datetime|clock(time)?|elapsed(time)?|reltime|sec(ond)?s|uhrzeit"),
    "rri": ("rri?|rrint|rrintervall?s?|nni?|nnintervals?", "ibi|(pulse|interbeat)?interval|heartperiod"),
    "hr": ("(beat)?hr|heartrate|herzfrequenz|hrecg", "pulse|pulserate|puls|hrap|hf|bpm"),
    "sbp": ("resys", "sbp|sap|" + _pressure("sys|syst|systolic|systolisch"), "fisys"),
    "dbp": ("redia", "dbp|dap|" + _pressure("dia|dias|diast|diastolic|diastolisch"), "fidia"),
    "map": ("remap", "map|mbp|(beat|a?bp)mean|mean(bp|(arterial|blood)?pressure)|mitteldruck", "fimap|mean"),
    "sv": ("sv|strokevolume|schlagvolumen",),
    "co": ("co|hzv|cardiacoutput|herzzeitvolumen",),
    "tpr": ("tpr|(total)?peripheralresistance(cgs)?", "svr|(total)?peripheralresistancemedicalunit"),
    "marker": ("markers?|events?|ereignis", "labels?|annotations?|phase", "comments?|notes?|kommentar|bemerkung"),
    # Flags, 0 or 1: two of a Finapres NOVA, and one of the monitor's own output.
    "calibrating": ("physiocalactive",),
    "no_beat": ("nobeatdetected",),
    "sv_relative": ("svrelative",),
    # Waveforms. These are only the names in other languages; a channel's English name is matched word by word.
    "ecg": (r"ele[ck]tro[ck]ardiogra(m|mm|mma|ma|mme)\d?",),
    "bp": (
        "(finger|arteriel(ler)?|arteriele)?(blutdruck|blodtryk|bloeddruk)(finger|vinger)?"
        "|(pression|tension)(arterielle|sanguine|digitale)|(presion|tension|pressao)(arterial|sanguinea)"
        "|pressione(arteriosa|sanguigna)|cisnienie(tetnicze|krwi)",
    ),
}
