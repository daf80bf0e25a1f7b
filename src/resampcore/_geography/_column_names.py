"""What the name of a column says about its content."""

import re
from collections.abc import Iterable

_WITH_UNIT = re.compile(r"(.*\S)\s*(?:\(([^()]*)\)|\[([^][]*)\])", re.DOTALL)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_AFFIX = "(?:utm|coord(?:inate)?s?|loc(?:ation)?|pos(?:ition)?|point|site|gps|decimal|wgs84|k?m|dd"
_AFFIX += "|deg(?:rees)?){0,2}"
LONGITUDE = "longitude|long|lon|lng"
LATITUDE = "latitude|lat"
_PLANAR_AXIS = "x|y|east(?:ing)?|north(?:ing)?|rechtswert|hochwert"
_LONGITUDE_WORD = re.compile(rf"(?:{LONGITUDE})s?|.*longitud(?!inal).*|l(?:ä|ae)ngengrad")
_LATITUDE_WORD = re.compile(rf"(?:{LATITUDE})s?|.*latitud(?!inal).*|breitengrad")
# Beside "lat" or "lon", these words name something other than a position in degrees.
_NO_POSITION = re.compile(
    r"err(or)?|sd|std|sigma|unc(ertainty)?|accuracy|precision|diff|delta|index|idx|band|zone"
    r"|min(ute)?s?|sec(ond)?s?|k?m|ft|met(er|re)s|feet|utm|proj(ected)?"
    # These go with "long" and "lat" where they stand for longitudinal and lateral.
    r"|dist(ance)?|offset|shift|disp(lacement)?|dev(iation)?|spacing|length|width|slope"
    r"|vel(ocity)?|speed|acc(el(eration)?)?|force|stress|strain"
)
_DEPTH_WORD = re.compile(
    r"z(loc|coord|pos|mid)?|.*depth.*|elev(ation)?|alt(itude)?|rl|horizon|layer|.*tiefe|teufe"
    r"|profondeur|profundidade?|diepte|(m|ft)?b[gs][sl]|mbsf|hzdep[tb]|samp(le)?(from|to)"
)
_DEPTH_NAME = re.compile(
    r"((sampl(e|ing)|sensor|measurement) )?(from|to|top|bottom|base|level|pressure|md|tvd|height)"
    r"( (c?m|ft|dbar|h pa|agl|above \w+))?"
)
# The depth of these is measured at a site, and is not where the sample was taken.
_HAS_A_DEPTH = re.compile(r"snow|secchi|root(ing|s)?|thaw|plant|tree|canopy|crop")
_TIME_WORD = re.compile(
    r"date|time|datetime|timestamp|year|yr|yyyy|month|day|doy|week|hour|season|datum|jahr|fecha"
    r"|yearmo(da)?|yyyymm(dd)?"
)
_END = r"(min|max|top|bot(tom)?|base|from|to|lo(w(er)?)?|hi(gh)?|upper|start|end|[012])"
_DEPTH_LIMIT = re.compile(rf"((z|depth){_END}|{_END}(z|depth))(c?m|ft)?")
_TOP_OR_BOTTOM = re.compile(r"(top|bot(tom)?|base|roof|floor)(c?m|ft)?")
_LEVEL = r"(elev(ation)?|alt(itude)?|rl|level)"
_RANGE_LIMIT = re.compile(rf"(from|to|{_LEVEL}{_END}|{_END}{_LEVEL})(c?m|ft)?")
_LOGARITHM_WORD = re.compile(r"ln|lg|log(?!g).*")
_LABEL_WORD = re.compile(
    r"id|(code|flag|qualifier|remark|note|comment|attribute)s?|qual|qc|qa|status|label|name|class"
    r"|type|category|zip"
)
_LABEL_NAME = re.compile(r"(station|site|sample|well|(bore)?hole|plot)( ?(id|no|nr|number))?")


def name_and_unit(name: str) -> tuple[str, str | None]:
    """Splits a name such as "Cd (mg/kg)"."""
    found = _WITH_UNIT.fullmatch(name) if len(name) < 200 else None
    return (found[1], found[2] or found[3]) if found else (name, None)


def words_of(name: object) -> list[str]:
    """In lower case, without digits or a unit: "decLat_83 (°)" has "dec" and "lat"."""
    return [word.casefold() for word in _WORD.findall(name_and_unit(str(name))[0][:200])]


def _letters_and_digits(name: object) -> str:
    return re.sub(r"[\W_]", "", name_and_unit(str(name))[0].casefold())


def names_axis(name: object, axis: str) -> bool:
    """Whether the name is the pattern `axis`, alone or with such usual parts as "UTM_"."""
    return bool(re.fullmatch(f"{_AFFIX}(?:{axis}){_AFFIX}", _letters_and_digits(name)))


def _has_word(name: object, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words_of(name)))


def is_latitude(name: object) -> bool:
    return names_axis(name, LATITUDE) or (
        _has_word(name, _LATITUDE_WORD) and not _has_word(name, _LONGITUDE_WORD)
    )


def is_longitude(name: object) -> bool:
    return names_axis(name, LONGITUDE) or (
        _has_word(name, _LONGITUDE_WORD) and not _has_word(name, _LATITUDE_WORD)
    )


def are_longitude_and_latitude(first: object, second: object) -> bool:
    """With any prefix or suffix. Inside a word, as in "SLAT", only if the other name matches."""
    if names_axis(first, LONGITUDE) and names_axis(second, LATITUDE):
        return True
    if _has_word(first, _NO_POSITION) or _has_word(second, _NO_POSITION):
        return False
    east, north = str(first).casefold(), str(second).casefold()
    return (is_longitude(first) and is_latitude(second)) or any(
        north[: found.start()] + spelling + north[found.end() :] == east
        for found in re.finditer("lat", north)
        for spelling in ("lon", "long", "lng")
    )


def names_degrees(name: object) -> bool:
    """Whether it names a longitude or a latitude, and not such a thing as its error."""
    return (is_longitude(name) or is_latitude(name)) and not _has_word(name, _NO_POSITION)


def is_coordinate(name: object) -> bool:
    return names_axis(name, _PLANAR_AXIS) or is_longitude(name) or is_latitude(name)


def is_depth(name: object) -> bool:
    """Or any other position along the vertical."""
    if _has_word(name, _HAS_A_DEPTH):
        return False
    return _has_word(name, _DEPTH_WORD) or bool(_DEPTH_NAME.fullmatch(" ".join(words_of(name))))


def is_time(name: object) -> bool:
    return name == "t" or _has_word(name, _TIME_WORD)


def depth_limits(names: Iterable[object]) -> list[str]:
    """Those of the names that give a block its top and bottom, such as "zmin" and "zmax"."""
    spelt = {str(name): _letters_and_digits(name) for name in names}
    faces = [name for name in spelt if _TOP_OR_BOTTOM.fullmatch(spelt[name])]
    # Beside "left" and "right", as in the grids of QGIS, they are the north and the south edge.
    if len(faces) < 2 or {"left", "right"} <= set(spelt.values()):
        faces = []
    return [name for name in spelt if name in faces or _DEPTH_LIMIT.fullmatch(spelt[name])]


def possible_depth_limits(names: Iterable[object]) -> list[str]:
    """Pairs that may also be a period or the relief of an area, as "from" and "elev_min" may."""
    found = [str(name) for name in names if _RANGE_LIMIT.fullmatch(_letters_and_digits(name))]
    return found if len(found) > 1 else []


def is_logarithm(name: object) -> bool:
    """Such as "log10_Cd", "lnZn" or "log(Pb)"."""
    return _has_word(name, _LOGARITHM_WORD)


def is_label(name: object) -> bool:
    """Whether the column identifies or annotates its rows, so that its digits are no quantity."""
    words = words_of(name)
    return bool(
        words and (_LABEL_WORD.fullmatch(words[-1]) or _LABEL_NAME.fullmatch(" ".join(words)))
    )
