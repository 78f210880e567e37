"""What a heading says about its column: its role, or how it bears on another column."""

import re
from collections.abc import Callable
from functools import lru_cache

from ._cells import RAISED

_UNIT = r"in|of|t|mt|kt|kg|g|lbs?|tons?|tonnes?|metric|pounds|thousands?|\d*000[st]?|total"
_ROLES = {
    "year": r"((fishing|calendar) )?(years?|yr)",
    "stock": r"(fish ?)?stock ?(id|name|code|long|key ?label)?|species",
    "index": r"(.+ )?[cl]pue( .+)?|((survey|abundance|biomass) )?(index|bt)( .+)?"
    r"|catch (rate|per|effort)( .+)?|obs ?i( .+)?",
    "catch": rf"((total|annual) )?(catch(es)?|landings?|yield|harvest|ct)( ({_UNIT}))*"
    r"|obs ?c",
    "effort": rf"((total|fishing) )?effort( ({_UNIT}|days|hours|h|hooks|trips|boats?|vessels?))*"
    r"|obs ?e",
}
# Columns about an index, such as its standard error, are not more indices.
_ABOUT = re.compile(
    r"\b(cv|r?se|sem|sd|s [de]|st ?d?(dev|err)?|stdev|sigma|var|variance|err|error|deviation|log"
    r"|ln|[lu]?c[il]|lo|hi|low|high|lower|upper|lwr|upr|min|max|pred|predicted|fit|fitted|resid"
    r"|residuals?|flag|notes?|source|type|id|month|timing|samples?|price)\b"
)
# Nor are its confidence limits, or its averages over several years. Q1 is a quarter of the year.
_DERIVED = re.compile(
    r"\b([lu] (80|9\d)|(80|9\d) [lu]|[qp] (0\d*|\d{2,3}|2 5)|0?2 5$|97 5|025|975|[lu]cl|ub|conf"
    r"|confidence|bounds?|limits?|quantile|percentile|pctl?|smooth\w*|lo[w]?ess|spline|trend|moving"
    r"|rolling|running|lag|lagged|anomaly|ma \d+|(mean|avg|average) \d+ (y|yrs?|years?)"
    r"|changes?|diff|difference|increase|decrease|cumulative|rank"
    r"|(\d+|three|five) (y|yrs?|years?) (mean|avg|average|median|ma))\b"
)
_PERCENTILE = re.compile(r"(?<!\d)\d\d? ?%")
_YEARLY = re.compile(
    r"(/ ?|[ _]per[ _])(y|yr|year|a|annum|season)\b|\b(y|yr|year|a) ?\^?[-−⁻][1¹]", re.I
)
# Money, a share, or a rate other than a yearly one is not a catch.
_MONEY = re.compile(
    r"\b([km]?(usd|eur|gbp|cad|aud|nzd|nok|sek|dkk|isk|jpy|cny|rmb|inr|idr|php|zar|brl|mxn|clp|krw"
    r"|rub|chf)|dollars?|euros?|yen|yuan|pesos?|rupees?|rupiah|rand|kr|kron[aeo]r?|sterling|values?"
    r"|revenues?|price|per|percent)\b"
)
_SIGNS = re.compile(r"[$¢£¥\u20a0-\u20c0%]|/[\d ]*[^\W\d]|[^\W\d] ?\^?[-−⁻][1¹](?!\d)")
# These describe an index only beside one: alone, "CPUE weight" is a catch rate by weight.
_BESIDE = re.compile(
    r"times?|years?|yr|dates?|days?|doy|week|season|quarter|qtr|period|weights?|weighting|wt|wgt|w"
    r"|lambda|n|no|num|numbers?|count|size|n?obs|n?tows|n?hauls?|n?sets|stations|trips|records"
    r"|vessels|boats|effort|catch|precision|uncertainty|quality|coverage|depth|age|code|use|used|ul"
    r"|night|of|fraction|julian|start|mid|q|catchability"
)
_SURROUNDINGS = re.compile(
    r"\b(temp|temperature|sst|salinity|rain\w*|wind|oxygen|nao|pdo|enso|climate|lat|latitude|lon"
    r"|longitude|recruit\w*|quota|tac|advice|comments?|remarks?|status|length|hooks|hours)\b"
)
_TIME = re.compile(r"years?|yr|seasons?|time|dates?|period")
_CATCH = re.compile(r"\b(catch(es)?|landings?|landed|harvest|yield|removals)\b")
_LOSSES = re.compile(
    r"\b(disc|discard\w*|by ?catch\w*|ibc|bms|iuu|illegal|poach\w*|un ?(reported|recorded|allocated"
    r"|accounted)|(mis|under|non) ?report\w*|recreational|rec( catch| landings| harvest|$)|sport"
    r"|angl\w+|subsistence|artisanal|customary|indigenous|foreign|incidental|released?|slipp\w+|dumped"
    r"|struck|depredation|other (catch(es)?|landings|removals))\b"
)
_GEARS = r"commercial|industrial|trawl\w*|\w*lines?|\w*nets?|\w*seine|pots?|traps?"


def _says(pattern: str) -> Callable[[str], bool]:
    """Return a test of whether a heading has one of these words."""
    return lambda heading: bool(re.search(rf"\b({pattern})\b", _phrase(heading)))


is_total = _says("totals?|tot|all|sum|combined")
is_survey = _says("surveys?|cruise|index|[cl]pue|abundance|biomass|i")
#: Years under such a heading date something other than an observation.
is_other_time = _says(
    r"class|cohort|brood|birth|publi\w+|assessment|updated?|revis\w+|report\w*|entered|end|next"
    r"|previous|last|lag"
)
#: Labels under such a heading only comment on the rows.
is_remark = _says(
    "notes?|comments?|remarks?|status|flags?|quality|ref|references?|provisional|final|units?|uom"
    "|management|regulations?|regime|phase|period|decade"
)
#: Such a heading is plainly the name of one fleet or survey.
is_gear = _says(rf"ll|ps|bb|({_GEARS}|acoustic|survey|fleet)( \d+)?$")
is_research = _says("surveys?|acoustic|cruise")
is_fishery = _says("fleets?|gears?|m[eé]tier|fishery|sector|catch|landings?")
_is_source = _says(
    "surveys?|vessel|ship|boat|series|method|platform|fleets?|gears?|m[eé]tier"
    "|fishery|sector|(index|[cl]pue)( (name|id|code|type|source|label))?$"
)
_is_no_amount = _says(
    r"^f|rates?|ratio|share|fraction|prop\w*|pct|survival|effort|trips|days|licen[cs]es|boats"
    r"|vessels|anglers|fishers|units?|years?|time|official|[cl]pue|index"
)
_is_measure = _says("size|count|length|power|effort|days|month|done|main|dominant")


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """Return the role that a heading names, whatever its case and units."""
    heading = _YEARLY.sub("", heading)
    for spelling in heading, _spaced(heading):
        name = _words(re.sub(r"[(\[].*", "", spelling))
        for key, pattern in _ROLES.items():
            if re.fullmatch(pattern, name):
                about = key == "index" and (
                    is_statistic(spelling) or re.search(" (n|units?)$", name)
                )
                return None if about or (key == "catch" and _money(spelling)) else key
    return None


def _money(heading: str) -> bool:
    return bool(_MONEY.search(_words(heading)) or _SIGNS.search(heading))


def is_statistic(heading: str) -> bool:
    """Say whether a column describes another, or is derived from it."""
    return bool(
        _ABOUT.search(_words(re.sub(r"(/| per )[^)\]]*", "", heading)))
        or _DERIVED.search(_words(heading))
        or _PERCENTILE.search(heading)
    )


def unit_of(heading: str) -> str | None:
    """Return the role whose units a column gives, or "" if its heading is a bare "Unit"."""
    if not (found := re.fullmatch(r"(.*?) ?(?:units?|uom)(?: of (.+))?", _phrase(heading))):
        return None
    subject = found[1] or found[2] or ""
    if re.fullmatch(r"(measure(ment)?|weight)?", subject):
        return ""
    return role(subject) or ("catch" if _CATCH.match(subject) else None)


def is_unit(heading: str) -> bool:
    """Say whether a cell of the header gives only a unit."""
    return bool(re.search(r"^[(\[]|/", heading)) or (
        not is_total(heading) and bool(re.fullmatch(rf"(({_UNIT}) ?)+", _words(heading)[:20]))
    )


def is_time(heading: str) -> bool:
    """Say whether a heading might stand over the years, as "Season" and "timeC" do."""
    return any(map(_TIME.fullmatch, words(heading))) and not is_other_time(heading)


def is_fleet(heading: str) -> bool:
    """Say whether labels under this heading would tell one index from another."""
    return _is_source(heading) and not (_is_measure(heading) or is_remark(heading))


def is_aside(heading: str) -> bool:
    """Say whether a column is plainly no measure of abundance."""
    return is_statistic(_spaced(heading)) or any(map(_SURROUNDINGS.fullmatch, words(heading)))


def subject(heading: str) -> set[str]:
    """Return the words of a heading, less those that could describe another column."""
    return {word for word in words(heading) if not _BESIDE.fullmatch(word)}


def owner(*spellings: str) -> set[str]:
    """Return the words that say whose years or labels a column holds: "Trawl year" gives trawl."""
    found = {word for s in spellings for word in words(s) if not _TIME.fullmatch(word)}
    found -= {"of", "name", "id", "code", "type", "label", "source", "fleet", "gear", "vessel"}
    return set() if all(map(str.isdigit, found)) else found


def removal(heading: str) -> str | None:
    """Return "part" for discards and the like, and "catch" for any other amount that is caught."""
    name = _phrase(heading := _YEARLY.sub("", heading))
    if _money(heading) or is_aside(heading) or _is_no_amount(name):
        return None
    if _LOSSES.search(name) or (_CATCH.search(name) and _says(_GEARS)(name)):
        return "part"
    return "catch" if _CATCH.search(name) else None


def qualifiers(heading: str) -> set[str]:
    """Return the words that say which catch a column holds: "Catch north (t)" gives north."""
    return {w for w in words(heading) if not (_CATCH.fullmatch(w) or re.fullmatch(_UNIT, w))}


def words(heading: str) -> list[str]:
    """Return the words of a heading, less any unit in brackets or after a stroke."""
    heading = re.sub(r"\((time|date|season)\)", r" \1", heading, flags=re.I)
    return _phrase(re.sub(r"[(\[].*|\w*(/| per ).*", "", heading)).split()


def _phrase(heading: str) -> str:
    return _words(_spaced(heading))


def _spaced(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)  # CamelCase


def _words(heading: str) -> str:
    return " ".join(re.findall(rf"[^\W\d_{RAISED}]+|\d+", heading.casefold()))
