/** The ways to say a plain number in English. The recording decides among them. */

const SMALL = `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
  seventeen eighteen nineteen`.split(/\s+/);
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
/** @type {[number, string][]} */
const POWERS = [
  [1e9, "billion"],
  [1e6, "million"],
  [1e3, "thousand"],
  [100, "hundred"],
];
const MOST_DIGITS = 12;
/** @type {Record<string, string>} */
const ORDINALS = {
  one: "first",
  two: "second",
  three: "third",
  five: "fifth",
  eight: "eighth",
  nine: "ninth",
  twelve: "twelfth",
};

export const NUMBER_WORDS = new Set([...SMALL, ...TENS, ...POWERS.map(([, name]) => name), "oh", "niner", "point"]);

/**
 * A number's readings, the usual one first.
 * @param {string} figures Digits, perhaps with commas and a decimal point.
 * @param {string} suffix "st", "nd", "rd" or "th" for an ordinal, "s" for a decade, or "".
 * @returns {string[][]}
 */
export function numberReadings(figures, suffix = "") {
  const [whole, fraction] = figures.split(".");
  let readings = whole ? wholeReadings(whole) : [[]];
  if (fraction)
    readings = readings.flatMap((words) => digitReadings(fraction).map((digits) => [...words, "point", ...digits]));
  if (suffix) readings = readings.map((words) => words.with(-1, withSuffix(words[words.length - 1], suffix)));
  return [...new Map(readings.map((words) => [words.join(), words])).values()];
}

/**
 * Digit by digit, with "zero" or "oh".
 * @param {string} digits
 */
function digitReadings(digits) {
  const names = [...digits].map((digit) => SMALL[Number(digit)]);
  return [names, names.map((name) => (name === "zero" ? "oh" : name))];
}

/** @param {string} figures */
function wholeReadings(figures) {
  const digits = figures.replaceAll(",", "");
  if (digits.length > MOST_DIGITS || /^0./.test(digits)) return digitReadings(digits);
  const number = Number(digits);
  const readings = [cardinal(number, []), cardinal(number, ["and"])];
  if (readings[0][0] === "one" && number > 1) readings.push(...readings.map((words) => words.with(0, "a")));
  if (figures.includes(",")) return readings;
  if (digits.length === 3 || digits.length === 4) {
    const rest = number % 100;
    const ending = rest >= 10 ? cardinal(rest, []) : ["oh", SMALL[rest]];
    readings.push([...cardinal(Math.floor(number / 100), []), ...(rest ? ending : ["hundred"])]);
  }
  return [...readings, ...digitReadings(digits)];
}

/**
 * @param {number} number
 * @param {string[]} joint What stands before the last two digits.
 * @returns {string[]}
 */
function cardinal(number, joint) {
  if (number < SMALL.length) return [SMALL[number]];
  const [power, name] = POWERS.find(([power]) => power <= number) ?? [10, ""];
  const count = Math.floor(number / power);
  const rest = number % power;
  const head = name ? [...cardinal(count, joint), name] : [TENS[count - 2]];
  if (!rest) return head;
  return [...head, ...(name && rest < 100 ? joint : []), ...cardinal(rest, joint)];
}

/**
 * @param {string} word
 * @param {string} suffix
 */
function withSuffix(word, suffix) {
  const stem = word.replace(/y$/, "ie");
  if (suffix === "s") return word === "six" ? "sixes" : `${stem}s`;
  return ORDINALS[word] ?? `${stem}th`;
}
