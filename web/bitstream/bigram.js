/**
 * Words, which are coded by a bigram.
 *
 * One symbol picks among the previous word's followers, or says that the word is none of them. In that case two more
 * pick it from the rest of the vocabulary: its block of 256 words, and its place there.
 */

import { TOTAL } from "./range-decoder.js";

/** @import { StoredArray, TypedArray } from "../archive.js" */
/** @import { SymbolSource } from "./symbols.js" */

const BLOCK_WORDS = 256;

/** What each level weighs: four steps to the octave. */
const WEIGHTS = Float64Array.from({ length: 256 }, (_, level) => (4 + (level % 4)) * 2 ** (level >> 2));

export class Bigram {
  #followerStarts;
  #followerGaps;
  #followerLevels;
  #noneLevels;
  #wordLevels;
  #blockWeights;

  /** @param {Record<string, StoredArray>} arrays Those of the tables. */
  constructor(arrays) {
    this.#followerStarts = runningSums(arrays["bigram.follower_counts"].data);
    this.#followerGaps = arrays["bigram.follower_gaps"].data;
    this.#followerLevels = arrays["bigram.follower_levels"].data;
    this.#noneLevels = arrays["bigram.none_levels"].data;
    this.#wordLevels = arrays["bigram.word_levels"].data;
    this.#blockWeights = new Float64Array(Math.ceil(this.#wordLevels.length / BLOCK_WORDS));
    this.#wordLevels.forEach((level, word) => (this.#blockWeights[Math.floor(word / BLOCK_WORDS)] += WEIGHTS[level]));
  }

  /**
   * The number of the word after `previous`.
   *
   * @param {SymbolSource} source
   * @param {number} previous
   */
  readWord(source, previous) {
    const { followers, weights } = this.#followersOf(previous);
    const value = source.readWith("word", frequenciesOf(weights));
    return value < followers.length ? followers[value] : this.#readOtherWord(source, followers);
  }

  /**
   * The values of the symbols from which `readWord` gives this word.
   *
   * @param {number} previous
   * @param {number} word
   */
  symbolsFor(previous, word) {
    const { followers } = this.#followersOf(previous);
    const place = followers.indexOf(word);
    return place >= 0 ? [place] : [followers.length, Math.floor(word / BLOCK_WORDS), word % BLOCK_WORDS];
  }

  /**
   * The words that have followed `previous`, and their weights. One more weight is for all other words.
   *
   * @param {number} previous
   */
  #followersOf(previous) {
    const start = this.#followerStarts[previous];
    const count = this.#followerStarts[previous + 1] - start;
    const followers = new Uint32Array(count);
    const weights = new Float64Array(count + 1);
    for (let i = 0, word = -1; i < count; i++) {
      followers[i] = word += 1 + this.#followerGaps[start + i];
      weights[i] = WEIGHTS[this.#followerLevels[start + i]];
    }
    if (count < this.#wordLevels.length) weights[count] = WEIGHTS[this.#noneLevels[previous]];
    return { followers, weights };
  }

  /**
   * @param {SymbolSource} source
   * @param {Uint32Array} followers The words that it cannot be.
   */
  #readOtherWord(source, followers) {
    const blockWeights = this.#blockWeights.slice();
    for (const word of followers) blockWeights[Math.floor(word / BLOCK_WORDS)] -= WEIGHTS[this.#wordLevels[word]];
    const first = BLOCK_WORDS * source.readWith("word", frequenciesOf(blockWeights));

    const weights = Float64Array.from(this.#wordLevels.subarray(first, first + BLOCK_WORDS), (level) => WEIGHTS[level]);
    for (const word of followers) if (word >= first && word < first + BLOCK_WORDS) weights[word - first] = 0;
    return first + source.readWith("word", frequenciesOf(weights));
  }
}

/**
 * The sums of the first 0, 1, … and all of `counts`: where each list starts, if lists of those lengths lie end to end.
 *
 * @param {TypedArray} counts
 */
export function runningSums(counts) {
  const sums = new Uint32Array(counts.length + 1);
  for (let i = 0; i < counts.length; i++) sums[i + 1] = sums[i] + counts[i];
  return sums;
}

/**
 * A row for the range decoder, in which each weight above 0 has a frequency of at least 1.
 *
 *     C(i) = S(i) · (TOTAL − z) // S + the number of weights above 0 among the first i
 *
 * @param {Float64Array} weights Whole numbers.
 */
export function frequenciesOf(weights) {
  let [total, shared] = [0, TOTAL];
  for (let i = 0; i < weights.length; i++) {
    total += weights[i];
    if (weights[i] > 0) shared--;
  }
  const row = new Uint16Array(weights.length);
  for (let i = 0, sum = 0, before = 0; i < weights.length; i++) {
    if (weights[i] === 0) continue;
    sum += weights[i];
    const share = flooredRatio(sum, shared, total);
    row[i] = share - before + 1;
    before = share;
  }
  return row;
}

/**
 * a · b // c, exactly, for a ≤ c. Below 2⁵³ no quotient is near enough to a whole number to be rounded up to it.
 *
 * @param {number} a
 * @param {number} b
 * @param {number} c
 */
function flooredRatio(a, b, c) {
  return b * c < 2 ** 53 ? Math.floor((a * b) / c) : Number((BigInt(a) * BigInt(b)) / BigInt(c));
}
