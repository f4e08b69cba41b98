"""Units of measure and their English names. Letter case matters, as it does in the SI: mW is not MW."""

from collections import defaultdict

from codec.language.english.abbreviations import table
from codec.language.english.words import spelled
from codec.language.tokens import Ways

_PREFIXES = {"p": "pico", "n": "nano", "μ": "micro", "u": "micro", "m": "milli", "c": "centi", "d": "deci"}
_PREFIXES |= {"k": "kilo", "M": "mega", "G": "giga", "T": "tera", "": ""}
# Each unit that takes prefixes: the ones that are in use, its singular, and its plural.
_PREFIXED = table("""
    W: nμumkMG, watt, watts; Wh: mkMG, watt hour, watt hours; V: μumkM, volt, volts; VA: kM, volt amp, volt amps;
    A: nμumk, amp, amps; Ah: m, amp hour, amp hours; Ω: μmkM, ohm, ohms; Hz: mkMGT, hertz, hertz;
    F: pnμum, farad, farads; H: nμum, henry, henries; J: mkM, joule, joules; N: k, newton, newtons;
    Pa: kMG, pascal, pascals; s: nμum, second, seconds; m: μucmk, meter, meters; g: nμumk, gram, grams;
    l L: μumcd, liter, liters; mol: nμum, mole, moles; Sv: nμum, sievert, sieverts; B: kMGT, byte, bytes;
    bit: kMG, bit, bits; bps: kMG, bit per second, bits per second; Bps: kMG, byte per second, bytes per second
""")
# The singular, the plural, and any other names.
UNITS = {
    prefix + symbol: [_PREFIXES[prefix] + name for name in names]
    for symbol, (prefixes, *names) in _PREFIXED.items()
    for prefix in ("", *prefixes)
    if prefix or symbol not in ("F", "H", "N", "B")
} | table("""
    %: percent, percent; ‰: per mille, per mille; °: degree, degrees; deg degs: degree, degrees; ¢: cent, cents;
    °C: degree celsius, degrees celsius, degrees, degrees c, celsius, degrees centigrade;
    °F: degree fahrenheit, degrees fahrenheit, degrees, degrees f, fahrenheit;
    °N: degree north, degrees north, north; °S: degree south, degrees south, south;
    °E: degree east, degrees east, east; °W: degree west, degrees west, west;
    °T: degree true, degrees true, true; °M: degree magnetic, degrees magnetic, magnetic;
    km kms: kilometer, kilometers, k, klicks; m: meter, meters, million, minutes, miles;
    mm: millimeter, millimeters, mil; μm um: micrometer, micrometers, microns;
    nm: nautical mile, nautical miles, nanometers; NM nmi: nautical mile, nautical miles;
    SM: statute mile, statute miles; mi: mile, miles; ft: foot, feet; in: inch, inches; yd yds: yard, yards;
    fm: fathom, fathoms; ha: hectare, hectares; kg kgs: kilogram, kilograms, kilos, kilo;
    μg ug mcg: microgram, micrograms; lb lbs: pound, pounds; oz: ounce, ounces; ml mL: milliliter, milliliters, mils;
    gal: gallon, gallons; tsp: teaspoon, teaspoons; tbsp: tablespoon, tablespoons; h hr hrs: hour, hours;
    min mins: minute, minutes; s sec secs: second, seconds; μs us: microsecond, microseconds; yr yrs: year, years;
    wk wks: week, weeks; mph: mile per hour, miles per hour, miles an hour; kt kts kn: knot, knots;
    kph kmh: kilometer per hour, kilometers per hour, kilometers an hour; fpm: foot per minute, feet per minute;
    MHz: megahertz, megahertz, megs; dB: decibel, decibels; dBm: d b m, d b m; dBi: d b i, d b i; dBd: d b d, d b d;
    W: watt, watts, west; kΩ kohm kohms: kilohm, kilohms, kilo ohms, k; MΩ Mohm Mohms: meg ohm, meg ohms, mega ohms;
    mΩ mOhm mOhms: milli ohm, milli ohms; hPa: hecto pascal, hecto pascals; mbar: millibar, millibars;
    psi: p s i, p s i; mmHg: millimeter of mercury, millimeters of mercury; inHg: inch of mercury, inches of mercury;
    mEq: milli equivalent, milli equivalents; IU: international unit, international units; bpm: b p m, b p m;
    kcal: kilo calorie, kilo calories; Nm: newton meter, newton meters; VAC: volt a c, volts a c;
    VDC: volt d c, volts d c; KB: kilobyte, kilobytes; MB: megabyte, megabytes, megs, millibars;
    GB: gigabyte, gigabytes, gigs; Mb: megabit, megabits, megabytes; Gb: gigabit, gigabits, gigabytes;
    mb: m b, m b, millibars, megabytes, megs; kb: k b, k b, kilobytes, kilobits; mw: m w, m w, milliwatts, megawatts;
    k K: k, k, thousand, kilometers; M: m, m, million, meters; bn: billion, billion; p: p, p, pence;
    x: times, times; usd: dollar, dollars; eur: euro, euros; gbp: pound, pounds
""")

# Symbols as people type them in the wrong case. Of the short ones, only those that are nothing else as well.
_MISTYPED: dict[str, list[str]] = defaultdict(list)
for _symbol in UNITS:
    if len(_symbol) > 2 or not _symbol.isalpha():
        _MISTYPED[_symbol.lower()].append(_symbol)
_MISTYPED |= {
    symbol.lower(): [symbol]
    for symbol in "km kg mg ml mm cm ft lb oz mi kt yd Hz kW kV dB Ah Wh kΩ GB TB IU MHz Mbps kbps".split()
}
_IN_LOWER_CASE = {symbol.lower(): symbol for symbol in "W V mA mV uA uF nF pF uH μA μF μH μV μW".split()}


def names_of(symbol: str) -> Ways:
    """A symbol's singular, plural and other names; none if it is no unit."""
    if names := UNITS.get(_IN_LOWER_CASE.get(symbol, symbol)):
        return names
    meanings = [UNITS[key] for key in _MISTYPED.get(symbol.lower(), ())]
    is_milli = symbol[0] == "m" and not symbol.islower()
    if len({names[0] for names in meanings}) > 1 or (is_milli and any(own[0][:3] == "meg" for own in meanings)):
        return [spelled(symbol)] * 2 + [names[1] for names in meanings] if symbol.isascii() else []
    return meanings[0] if meanings else []
