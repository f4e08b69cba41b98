/** What a phrase says: its phones, sent as words or one by one, and the role that each has in its prosody. */

/** @import { SymbolSource } from "./symbols.js" */
/** @import { Phonetics } from "./tables.js" */
/** @import { Phone, Word } from "./types.js" */

/** @typedef {Pick<Phone, "phone" | "stress">} Sound */

export const PAUSE = 0;

/** The words that stand for a phrase's start or end, and for phones that are sent one by one. */
export const [EDGE, ESCAPE] = [0, 1];

const NO_CORRECTION = { classes: 0, semitones: 0, gainDb: 0 };

/** The layouts. A whole stream is neither a packet nor live. */
export const [WHOLE, PACKET, LIVE] = [0, 1, 2];

/**
 * A phrase of the phonetic mode, as its parts. `carried` is the word that the next phrase follows, unless it is WHOLE.
 *
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {number} layout
 * @param {number} previous The word before its first.
 * @returns {{parts: Sound[][], words: Word[], carried: number}}
 */
export function readWords(source, phonetics, layout, previous) {
  const parts = [];
  const words = [];
  for (let end = 0; ;) {
    const number = phonetics.bigram.readWord(source, previous);
    const bare = previous === EDGE || (number === EDGE && end === 0);
    if (source.read("pause", bare, number === EDGE)) {
      parts.push([{ phone: PAUSE, stress: 0 }]);
      end++;
    }
    if (number === EDGE) return { parts, words, carried: ESCAPE };

    const sounds =
      number === ESCAPE
        ? readString(source, phonetics, "escape_phone", true)
        : phonetics.pronunciation(number, source.read("variant", phonetics.variantCount(number) - 1));
    parts.push(sounds);
    words.push({
      number,
      spelling: phonetics.spellings[number],
      first: end,
      end: end + sounds.length,
      doubtful: false,
    });
    end += sounds.length;
    previous = number;
    if (layout !== WHOLE && source.read("cut", layout)) return { parts, words, carried: number };
  }
}

/**
 * A phrase of the reference mode, as its parts: each pause, and each run of other phones.
 *
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 */
export function readReferenceParts(source, phonetics) {
  /** @type {Sound[][]} */
  const parts = [];
  let before = PAUSE;
  for (const sound of readString(source, phonetics, "phone", false)) {
    if (sound.phone === PAUSE || before === PAUSE) parts.push([]);
    parts[parts.length - 1].push(sound);
    before = sound.phone;
  }
  return parts;
}

/**
 * Phones that are coded by a trigram, up to the value that ends them.
 *
 * @param {SymbolSource} source
 * @param {Phonetics} phonetics
 * @param {string} name Of the symbol.
 * @param {boolean} stressed Whether each syllabic phone has its stress after it.
 * @returns {Sound[]}
 */
function readString(source, { count, syllabic }, name, stressed) {
  const sounds = [];
  for (let [a, b] = [count, count]; ;) {
    const phone = source.read(name, a, b);
    if (phone === count) return sounds;
    sounds.push({ phone, stress: stressed && syllabic[phone] ? source.read("stress", phone) : 0 });
    [a, b] = [b, phone];
  }
}

/**
 * The phones of a phrase's parts, each with its role, and as yet without length, pitch, gain or segments.
 *
 *     role = (kind · 5 + place) · 4 + size
 *
 * @param {Sound[][]} parts
 * @param {Phonetics} phonetics
 * @returns {Phone[]}
 */
export function castRoles(parts, { syllabic }) {
  const sounds = parts.flatMap((sounds, part) => sounds.map((sound) => ({ ...sound, part })));

  // A pause opens a run, and belongs to it.
  let syllablesSincePause = Infinity;
  const earlyInRun = sounds.map(({ phone }) => {
    syllablesSincePause = phone === PAUSE ? 0 : syllablesSincePause + Number(syllabic[phone]);
    return syllablesSincePause <= 1;
  });

  const phones = [];
  let [syllablesUntilPause, nextSyllablePart] = [Infinity, -1];
  for (let i = sounds.length - 1; i >= 0; i--) {
    const { phone, stress, part } = sounds[i];
    const kind = syllabic[phone] ? 1 + stress : 0;
    const place = [
      syllablesUntilPause === 0,
      syllablesUntilPause === 1,
      earlyInRun[i],
      nextSyllablePart !== part,
      true,
    ].indexOf(true);
    const size = [3, 4, 6].filter((least) => least <= parts[part].length).length;
    const role = (kind * 5 + place) * 4 + size;
    const unread = { correction: NO_CORRECTION, frames: 0, stateFrames: null, pitches: [], gain: null, segments: [] };
    phones.push({ phone, stress, part, role, ...unread });

    syllablesUntilPause = phone === PAUSE ? 0 : syllablesUntilPause + Number(syllabic[phone]);
    if (syllabic[phone]) nextSyllablePart = part;
  }
  return phones.reverse();
}
