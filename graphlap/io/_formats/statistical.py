"""The files of Stata, SPSS and SAS. A missing value's code is a gap, and labelled values stay numbers."""

import re
from io import BytesIO
from typing import IO, Any

import pandas as pd

from graphlap.core import InputError
from graphlap.io._formats.child import in_child, require_extra
from graphlap.io._formats.source import Source, require_size, starts

# Before Stata 13 a file began with its version, from 102 to 115, its byte order, a one and a zero.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_STATA_ROWS = 10_000  # read at a time, since pandas does not tell how many a file declares
_RECORD = 80  # bytes; a SAS transport file is padded to whole records
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8) ")
_NO_ANSWER = re.compile(
    r"(?i)\W*(?:\d+\W+)?(?:do ?n.?o?t know|dk\b|refus|no (?:answer|response)"
    r"|not (?:applicable|asked|answered)|inapplicable|n/a\b|missing|prefer not)"
)
# The formats of SPSS and of SAS that show a date, and that pyreadstat would leave as numbers.
_DATES = {
    "date": re.compile(
        r"(?i)(?:MOYR|QYR|WKYR|MONYY|YYQR?[CDNPS]?|YYMON|(?:MMYY|YYMM)[CDNPS]?|WORDDAT[EX]|WEEKDATX|YYWEEK[UVW]"
        r"|WEEK[UVW]|JULIAN|YEAR|NLDATE[A-Z]*|EURDF(?:DD|DE|MY|WDX|WKX)|(?:DDMMYY|MMDDYY|YYMMDD)[BCDNPS])[\d.]*"
    ),
    "datetime": re.compile(r"(?i)(?:DT(?:MONYY|YEAR|YYQC|WKDATX)|[EB]8601D[NXZ]|NLDATM[A-Z]*|EURDFDT)[\d.]*"),
}

is_spss = starts(b"$FL2@(#)", b"$FL3@(#)")
is_sas = starts(bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf")
is_transport = starts(b"HEADER RECORD*******LIB")


def is_stata(file: IO[bytes]) -> bool:
    file.seek(0)
    return bool(_STATA.match(file.read(len("<stata_dta>"))))


def read_stata(source: Source) -> pd.DataFrame:
    # From memory, since a file sets aside as many bytes as a damaged header asks it for.
    content, parts, cells = BytesIO(source.file.read()), [], 0
    with pd.read_stata(content, convert_categoricals=False, chunksize=_STATA_ROWS) as reader:
        reader.variable_labels()  # which reads the header
        # pandas does not know a date whose format is left-justified, as %-td is, and has no option for that.
        # Nor does it convert %tC, which differs from %tc only by the leap seconds.
        forms = [form.replace("%-", "%").replace("%tC", "%tc") for form in vars(reader)["_fmtlist"]]
        vars(reader)["_fmtlist"] = forms
        for part in reader:
            parts.append(part)
            cells += part.size
            require_size(8 * cells)
        # pandas has no public way to tell which set of labels a column uses.
        sets, used = reader.value_labels(), getattr(reader, "_lbllist", ())
    if not parts:
        raise InputError("It has no rows of numbers.")
    frame = pd.concat(parts, ignore_index=True)
    for column in frame.columns[[form.startswith("%tb") for form in forms]]:  # whose calendar is another file
        frame[column] = frame[column].map("day {:.0f}".format, na_action="ignore")
    labels = {column: sets.get(name, {}) for column, name in zip(frame, used, strict=False)}
    return _noting_codes(frame, labels, source)


def _noting_codes(frame: pd.DataFrame, labels: dict[str, dict[Any, str]], source: Source) -> pd.DataFrame:
    """Note the values that are labelled as no answer, though the file does not call them missing."""
    marked = set(source.hints.missing)
    codes = {
        str(code).removesuffix(".0"): text
        for column, own in labels.items()
        for code, text in own.items()
        if not isinstance(code, str) and _NO_ANSWER.match(text) and (frame[column] == code).any()
    }
    if codes := {code: text for code, text in codes.items() if code not in marked}:
        source.notes.append(
            f"The file labels {', '.join(f'{code} as {text!r}' for code, text in codes.items())}, and those "
            f"were read as numbers. If they mark missing values, add {' '.join(f'--na={c}' for c in codes)}, "
            "which applies to every column."
        )
    return frame


def read_spss_or_sas(source: Source) -> pd.DataFrame:
    require_extra("stats", "SPSS and SAS files", "pyreadstat")
    return in_child(_load, source)


def _load(source: Source) -> pd.DataFrame:
    import pyreadstat

    read: Any = pyreadstat.read_sas7bdat if is_sas(source.file) else pyreadstat.read_sav
    if is_transport(source.file):
        read = pyreadstat.read_xport
        # It declares no number of rows, so the library takes whatever follows the header for data.
        source.file.seek(0)
        if len(_MEMBER.findall(source.file.read())) > 1:
            raise InputError("It holds several SAS data sets. Export one alone.")
        if source.size % _RECORD:
            raise InputError(f"It is cut short: a SAS transport file has whole records of {_RECORD} bytes.")
    source.file.seek(0)
    declared = read(source.file, metadataonly=True, encoding=source.hints.encoding)[1]
    require_size(8 * (declared.number_rows or 0) * declared.number_columns)
    source.file.seek(0)
    forms = list(map(str, declared.original_variable_types.values()))
    dates = {f"extra_{what}_formats": [*filter(form.fullmatch, forms)] for what, form in _DATES.items()}
    frame, described = read(source.file, encoding=source.hints.encoding, **dates)
    return _noting_codes(frame, described.variable_value_labels, source)
