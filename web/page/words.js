/** Showing a note's words: the doubtful ones, the gaps, the lost packets, and words that came as bare phones. */

import { element, isolated, unseen } from "./dom.js";

/** @import { ShownWord, TimedWord } from "./types.js" */

/** @typedef {"plain" | "doubtful" | "gap" | "lost" | "sounds"} WordKind */

export const GAP = "[?]";
const BARE_PHONES = /^\[([a-z]+(?:-[a-z]+)*)\]$/;

/** @type {Record<string, string>} Phones as a newspaper would respell them. Those not listed are their own spelling. */
const RESPELLINGS = {
  aa: "ah",
  ae: "a",
  ah: "uh",
  ao: "aw",
  aw: "ow",
  ax: "uh",
  ay: "eye",
  dh: "th",
  eh: "e",
  ey: "ay",
  hh: "h",
  ih: "i",
  iy: "ee",
  jh: "j",
  ow: "oh",
  uh: "u",
  uw: "oo",
  hum: "mm",
  noise: "(noise)",
  pause: " ",
};

/** @type {Record<WordKind, { spoken: string, meaning: string }>} What a screen reader adds, and what the key says. */
const KINDS = {
  plain: { spoken: "", meaning: "" },
  doubtful: { spoken: " (doubtful)", meaning: "Underlined words may be wrong." },
  gap: { spoken: " (unclear sound)", meaning: `${GAP} is a sound that could not be made out. It may hide a word.` },
  lost: { spoken: " (part missing)", meaning: "[…] is a part that has not arrived." },
  sounds: {
    spoken: " (by its sound)",
    meaning: "A word in “quotes” came without a spelling, and is written as it sounds.",
  },
};

/**
 * @param {ShownWord} word
 * @returns {WordKind}
 */
function kindOf({ text, doubtful, lost }) {
  if (lost) return "lost";
  if (text === GAP) return "gap";
  if (BARE_PHONES.test(text)) return "sounds";
  return doubtful ? "doubtful" : "plain";
}

/**
 * A word as people read it. Bare phones such as [n-ao-r-d] become “nawrd”.
 * @param {ShownWord} word
 */
export function spellingOf({ text }) {
  const phones = BARE_PHONES.exec(text)?.[1].split("-");
  if (!phones) return text;
  return `“${phones.map((phone) => (Object.hasOwn(RESPELLINGS, phone) ? RESPELLINGS[phone] : phone)).join("")}”`;
}

/** @param {ShownWord[]} words */
export function textOf(words) {
  return words.map(spellingOf).join(" ");
}

/**
 * @template {"span" | "button"} Tag
 * @param {ShownWord} word
 * @param {Tag} tag
 */
export function wordElement(word, tag) {
  const kind = kindOf(word);
  const made = element(tag, `word ${kind}`, isolated(spellingOf(word)));
  made.classList.toggle("doubtful", Boolean(word.doubtful) && kind !== "gap");
  if (KINDS[kind].spoken) made.append(unseen(KINDS[kind].spoken));
  return made;
}

/**
 * Sentences that explain the marks among these words.
 * @param {ShownWord[]} words
 */
export function keyTo(words) {
  const meanings = new Set(words.map((word) => KINDS[kindOf(word)].meaning));
  return [...meanings].join(" ").trim();
}

/** Lights each word as it is spoken, and keeps it in view until the user scrolls away from it. */
export class WordLights {
  /** @type {HTMLElement | undefined} */
  #lit;
  #box;
  #words;
  #elements;

  /**
   * @param {HTMLElement} box It scrolls, and its elements are positioned within it.
   * @param {Pick<TimedWord, "startS" | "endS">[]} words
   * @param {HTMLElement[]} elements One for each word.
   */
  constructor(box, words, elements) {
    this.#box = box;
    this.#words = words;
    this.#elements = elements;
  }

  /** @param {{ positionS: number, isPlaying: boolean, isWaiting: boolean }} player */
  follow({ positionS, isPlaying, isWaiting }) {
    const isHeard = (isPlaying && !isWaiting) || positionS > 0;
    const place = isHeard ? this.#words.findIndex(({ startS, endS }) => startS <= positionS && positionS < endS) : -1;
    const lit = this.#elements[place];
    if (!lit) return this.#lit?.classList.remove("lit");
    if (lit.classList.contains("lit")) return;

    const isFollowing = !isPlaying || !this.#lit || this.#isInView(this.#lit);
    this.#lit?.classList.remove("lit");
    this.#lit = lit;
    lit.classList.add("lit");
    if (isFollowing && !this.#isInView(lit)) this.#box.scrollTop = lit.offsetTop - lit.offsetHeight / 2;
  }

  /** @param {HTMLElement} word */
  #isInView({ offsetTop, offsetHeight }) {
    const below = offsetTop - this.#box.scrollTop;
    return below >= 0 && below + offsetHeight <= this.#box.clientHeight;
  }
}
