/** The words whose loss or change turns a message's meaning: negations and numbers. */

import { NUMBER_WORDS } from "./numbers.js";

const NEGATION = /^(no|not|never|none|nor|neither|nothing|nobody|nowhere|negative|cannot|without|.*n't)$/;
const AUXILIARIES = "is are was were has have had do does did could would should must need".split(" ");
const PAIRS = [
  ...AUXILIARIES.map((verb) => [verb, `${verb}n't`]),
  ...["thir", "fif", "six", "seven", "nine"].map((stem) => [`${stem}teen`, `${stem}ty`]),
  ["fourteen", "forty"],
  ["eighteen", "eighty"],
  ["can", "can't"],
  ["want", "won't"],
  ["now", "not"],
  ["ever", "never"],
];

/** @type {Map<string, string>} For a word, the one that sounds nearly like it and means something else. */
export const NEAR_HOMOPHONES = new Map(PAIRS.flatMap((pair) => pair.map((word, n) => [word, pair[1 - n]])));

/**
 * A text's negations and numbers, as one string.
 * @param {string} text
 */
export function costlyWordsIn(text) {
  const words = text.toLowerCase().split(" ");
  return words.filter((word) => NEGATION.test(word) || NUMBER_WORDS.has(word) || /\d/.test(word)).join(" ");
}
