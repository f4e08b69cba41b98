/**
 * Grapheme-to-phoneme conversion by a joint-sequence model (Bisani and Ney, 2008), as `spelling.npz` holds it.
 *
 * A graphone is one letter with the none, one or two phones that it stands for. A word is a string of graphones, read
 * from the end, under an interpolated Kneser-Ney n-gram in which h′ is the history h without its oldest graphone:
 *
 *     p(g | h) = (c(h, g) − D(c(h, g))) / c(h) + γ(h) p(g | h′),    γ(h) = Σ D(c(h, g)) / c(h)
 *
 * The n-grams form a tree, stored breadth first. Node 0 is the empty history, and n-gram i is node i + 1.
 */

import { runningSums } from "../bitstream/bigram.js";
import { PAUSE } from "../bitstream/phones.js";
import { CodecError } from "../errors.js";

/** @import { Archive } from "../archive.js" */
/** @import { Sound } from "../bitstream/phones.js" */

/** @typedef {{graphones: number[], histories: number[], primaries: number, score: number}} Path Its histories are nodes, the shortest first. */

/** The space is the word's edge, and has graphone 0 to itself. */
const LETTERS = " 'abcdefghijklmnopqrstuvwxyz";
const ARRAYS = ["letters", "phones", "stresses", "branches", "graphones", "counts"];
const MOST_PHONES = 2;
const PRIMARY = 1;
const BEAM = 48;
const MOST_GUESSES = 4;
/** For counts of 0, 1, 2 and more. */
const DISCOUNTS = [0, 0.75, 1.2, 1.5];
/** What a word pays in nats for each primary stress too many or too few. */
const STRESS_PENALTY = 4;

export class G2p {
  #letters;
  #graphones;
  #counts;
  #firstChildren;
  /** @type {Sound[][]} By graphone. */
  #sounds;

  /** @param {Archive} archive */
  constructor({ arrays }) {
    if (!ARRAYS.every((name) => name in arrays))
      throw new CodecError("bad_model", "The spelling model lacks an array.");
    this.#letters = arrays.letters.data;
    this.#graphones = arrays.graphones.data;
    this.#counts = arrays.counts.data;
    this.#firstChildren = runningSums(arrays.branches.data);
    this.#sounds = Array.from(this.#letters, (_, graphone) => {
      const places = Array.from({ length: MOST_PHONES }, (_, n) => graphone * MOST_PHONES + n);
      const sounds = places.map((at) => ({ phone: arrays.phones.data[at], stress: arrays.stresses.data[at] }));
      return sounds.filter(({ phone }) => phone !== PAUSE);
    });
  }

  /**
   * A few pronunciations, the likeliest first, and no two that differ only in stress.
   * @param {string} word Of a to z and apostrophes.
   * @returns {Sound[][]}
   */
  pronounce(word) {
    /** @type {Path[]} */
    let paths = [{ graphones: [], histories: this.#extended([0], 0), primaries: 0, score: 0 }];
    for (const letter of [...` ${word}`].reverse()) paths = this.#step(paths, LETTERS.indexOf(letter));

    /** @type {Map<string, {sounds: Sound[], share: number}>} */
    const guesses = new Map();
    for (const { graphones, score } of paths) {
      const sounds = graphones.flatMap((graphone) => this.#sounds[graphone]);
      const key = sounds.map(({ phone }) => phone).join();
      const guess = guesses.get(key) ?? { sounds, share: 0 };
      guess.share += Math.exp(score - paths[0].score);
      if (sounds.length) guesses.set(key, guess);
    }
    const likeliest = [...guesses.values()].sort((a, b) => b.share - a.share);
    return likeliest.slice(0, MOST_GUESSES).map(({ sounds }) => sounds);
  }

  /**
   * The best paths after one more letter, the best first.
   * @param {Path[]} paths
   * @param {number} letter
   * @returns {Path[]}
   */
  #step(paths, letter) {
    const first = this.#letters.indexOf(letter);
    const end = this.#letters.lastIndexOf(letter) + 1;
    const offers = paths.flatMap((path) =>
      this.#probabilities(path.histories, first, end).map((probability, n) => {
        const gained = this.#sounds[first + n].filter(({ stress }) => stress === PRIMARY).length;
        const tooMany = path.primaries > 0 ? gained : 0;
        const faults = letter === 0 ? Number(path.primaries === 0) : tooMany;
        const score = path.score + Math.log(probability) - STRESS_PENALTY * faults;
        return { path, graphone: first + n, primaries: path.primaries + gained, score };
      }),
    );
    const best = offers.sort((a, b) => b.score - a.score).slice(0, BEAM);
    return best.map(({ path, graphone, primaries, score }) => {
      const histories = this.#extended(path.histories, graphone);
      return { graphones: [graphone, ...path.graphones], histories, primaries, score };
    });
  }

  /**
   * p(g | h) for the graphones from `first` up to `end`.
   * @param {number[]} histories
   * @param {number} first
   * @param {number} end
   */
  #probabilities(histories, first, end) {
    let probabilities = Array(end - first).fill(1 / this.#letters.length);
    for (const node of histories) {
      const own = new Float64Array(end - first);
      let total = 0;
      let discounted = 0;
      for (let ngram = this.#firstChildren[node]; ngram < this.#firstChildren[node + 1]; ngram++) {
        const count = this.#counts[ngram];
        const discount = DISCOUNTS[Math.min(count, DISCOUNTS.length - 1)];
        const graphone = this.#graphones[ngram];
        total += count;
        discounted += discount;
        if (graphone >= first && graphone < end) own[graphone - first] = count - discount;
      }
      if (total) probabilities = probabilities.map((shorter, n) => (own[n] + discounted * shorter) / total);
    }
    return probabilities;
  }

  /**
   * The histories after one more graphone, less those that were never seen.
   * @param {number[]} histories
   * @param {number} graphone
   */
  #extended(histories, graphone) {
    const longer = histories.flatMap((node) => {
      const start = this.#firstChildren[node];
      const place = this.#graphones.subarray(start, this.#firstChildren[node + 1]).indexOf(graphone);
      return place < 0 ? [] : start + place + 1;
    });
    return [0, ...longer];
  }
}
