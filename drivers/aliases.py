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


_PRESSURE = (
    "a?bp|(blood|arterial)?pressure|(blut)?druck|(pression|tension)(arterielle)?|(presion|tension|pressao)(arterial)?"
    "|pressione(arteriosa)?|[pt]a|cisnienie(tetnicze)?(krwi)?|(arteriele)?(bloed)?druk|bd|(blod|arterie)?tryk|bt"
)


def _pressure(words: str) -> str:
    """With or without a word for pressure, on either side. In several countries that word is "RR"."""
    return f"(beat|rr|finger|{_PRESSURE})?({words})({_PRESSURE})?"


# After English and German come French, Spanish, Portuguese, Italian, Polish, Dutch and Danish.
ALIASES: dict[str, tuple[str, ...]] = {
    "time": (
        "time|zeit|beattime|temps|tiempo|tempo|czas|tijd|tid",
        "t|timestamp|datetime|clock(time)?|elapsed(time)?|reltime|sec(ond)?s|uhrzeit|heure|hora|ora|godzina|tijdstip",
    ),
    "rri": (
        "(e[ck]g)?rri?|irr|rrint|rrinterval+(s|e|o|len|ler)?|nni?|nnintervals?|rrabstand"
        "|(interval+[eo]s?|intervalli|odstepy?|interwaly?)rr",
        "ibis?|(pulse|interbeat)?interval|heartperiod|interval+[eo]|odstep|interwal",
    ),
    "hr": (
        "(beat)?hr|heartrate|herzfrequenz|hrecg|fc|frequencecardiaque|fre[cq]uen(ci|z)acardiaca"
        "|czestosc(akcji|rytmu|pracy)?serca|hart(slag|frequentie)|hjertefrekvens",
        "pulse|pulserate|puls|hrap|hf|bpm|pouls|pulso|polso|tetno|pols",
    ),
    "sbp": (
        "resys",
        "sbp|sap|[pt]as|sb[dt]|bovendruk|"
        + _pressure("sys|syst|systol(ic|e|isch(er?)?|ique|isk)|sistolic[ao]|skurczowe"),
        "fisys|fingersbp|sbpfinger",
    ),
    "dbp": (
        "redia",
        "dbp|dap|[pt]ad|db[dt]|onderdruk|"
        + _pressure("dia|dias|diast|diastol(ic[ao]?|e|isch(er?)?|ique|isk)|rozkurczowe"),
        "fidia|fingerdbp|dbpfinger",
    ),
    "map": (
        "remap",
        f"map|mbp|[pt]am|beatmean|({_PRESSURE})(mean|moyenne|media|srednie)"
        f"|(mean|mittel|srednie|gemiddelde|middel)({_PRESSURE})",
        "fimap|fingerm[ab]p|m[ab]pfinger|(rr)?mean",
    ),
    "sv": (
        "sv|strokevolume|schlagvolumen|ves|volumedejection(systolique)?|volumen?(sistolico|latido|deejecao)"
        "|gittatasistolica|objetoscwyrzutowa|slagvolumen?",
    ),
    "co": (
        "co|hzv|cardiacoutput|herzzeitvolumen|debitcardiaque|(gasto|debito)cardiaco|(gittata|portata)cardiaca"
        "|pojemnoscminutowa|rzutserca|hartminuutvolume|minutvolumen",
    ),
    "tpr": (
        "tpr|(total)?peripheralresistance(cgs)?",
        "svr|(total)?peripheralresistancemedicalunit|rpt|rvs|oporobwodowy|perifereweerstand|perifermodstand",
    ),
    "marker": (
        "markers?|events?|ereignis|marqueurs?|evenements?|marca(dor|tore)|evento?s?|znacznik|zdarzenie|markering"
        "|gebeurtenis|markor|haendelse",
        "labels?|annotations?|phase|fa[sz][ea]",
        "comments?|notes?|kommentar|bemerkung|commentaires?|comentarios?|commento|notas?|komentarz|uwagi|opmerking",
    ),
    # Flags, 0 for none: a program's mark on an abnormal beat, two of a Finapres NOVA, and one of the monitor's own.
    "abnormal": ("rrflags?",),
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
