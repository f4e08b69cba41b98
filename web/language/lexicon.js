/** How words are pronounced: by the lexicon in the tables, or else by a guess from their letters. */

import { ESCAPE, PAUSE } from "../bitstream/phones.js";
import { bitsOf } from "../bitstream/writer.js";

/** @import { Sound } from "../bitstream/phones.js" */
/** @import { SentPart } from "../bitstream/word-symbols.js" */
/** @import { Model } from "../synthesis/model.js" */
/** @import { G2p } from "./g2p.js" */

export class Lexicon {
  #model;
  #g2p;
  #numbers;
  /** @type {Map<string, SentPart[]>} A guess takes milliseconds, and the hypotheses of one note repeat their words. */
  #guessed = new Map();

  /**
   * @param {Model} model
   * @param {G2p} g2p
   */
  constructor(model, g2p) {
    this.#model = model;
    this.#g2p = g2p;
    this.#numbers = new Map(model.phonetics.spellings.map((spelling, number) => [spelling, number]));
    this.#numbers.delete("");
  }

  /**
   * A word's number, or ESCAPE.
   * @param {string} word
   */
  numberOf(word) {
    return this.#numbers.get(word) ?? ESCAPE;
  }

  /**
   * The ways to say a word. There may be none.
   * @param {string} word Of a to z and apostrophes, or phones in brackets such as `[n-ao-r-d]`.
   * @returns {SentPart[]}
   */
  pronunciations(word) {
    const { phonetics } = this.#model;
    const number = this.numberOf(word);
    if (number !== ESCAPE) {
      return Array.from({ length: phonetics.variantCount(number) }, (_, variant) => {
        return { word: number, variant, phones: phonetics.pronunciation(number, variant) };
      });
    }
    let guessed = this.#guessed.get(word);
    if (!guessed) {
      const guesses = word.startsWith("[") ? this.#bracketed(word) : this.#g2p.pronounce(word);
      guessed = guesses.map((phones) => ({ word: ESCAPE, variant: 0, phones }));
      this.#guessed.set(word, guessed);
    }
    return guessed;
  }

  /**
   * A phone with its commonest stress.
   * @param {number} phone
   * @returns {Sound}
   */
  soundOf(phone) {
    const bits = bitsOf(this.#model.tables, "stress", phone);
    return { phone, stress: this.#model.phonetics.syllabic[phone] ? bits.indexOf(Math.min(...bits)) : 0 };
  }

  /** @param {string} word */
  #bracketed(word) {
    const names = this.#model.symbols.map((symbol) => symbol.toLowerCase());
    const phones = word
      .slice(1, -1)
      .split("-")
      .map((name) => names.indexOf(name));
    return phones.every((phone) => phone > PAUSE) ? [phones.map((phone) => this.soundOf(phone))] : [];
  }
}
