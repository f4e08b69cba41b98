/** The worker that holds the decoder. */

import { Decoder } from "../decoder.js";
import { takeIn } from "./intake.js";
import { MOST_NOTE_S } from "./limits.js";
import { openNoteOf, summaryOf } from "./summary.js";
import { download, serve } from "./worker-server.js";

/** @import { Note } from "../decoder.js" */
/** @import { Arrival, Entry, KeptProfile } from "./types.js" */

/** @typedef {typeof jobs} Jobs */

const decoder = new Decoder((name) => download(`data/${name}`));

/** @type {Map<string, AsyncGenerator<Float32Array<ArrayBuffer>, void>>} The sounds under way, by their keys. */
const sounds = new Map();

/** @type {{ key: string, note: Note } | undefined} The open note is read once, however often its sound starts. */
let lastRead;

/**
 * @param {Uint8Array[]} streams
 * @param {KeptProfile[]} profiles
 */
async function read(streams, profiles) {
  const key = [...streams, ...profiles.map(({ id }) => id)].join(" ");
  if (lastRead?.key !== key) {
    const note = await decoder.read(streams, { profiles: profiles.map(({ bytes }) => bytes), maxSeconds: MOST_NOTE_S });
    lastRead = { key, note };
  }
  return lastRead.note;
}

const jobs = {
  /**
   * @param {Arrival[]} arrivals
   * @param {Entry[]} entries
   * @param {string[]} erased
   */
  takeIn: (arrivals, entries, erased) => takeIn(decoder, arrivals, entries, erased),

  /** @param {Entry[]} entries */
  async summarise(entries) {
    const summarised = [];
    for (const entry of entries) {
      summarised.push({ ...entry, ...(await summaryOf(decoder, entry.parts)), needsSummary: false });
    }
    return summarised;
  },

  /**
   * @param {Uint8Array[]} streams
   * @param {KeptProfile[]} profiles
   */
  open: async (streams, profiles) => openNoteOf(await read(streams, profiles), streams.length),

  /**
   * Start a note's sound, and give the key by which to ask for its blocks.
   * @param {Uint8Array[]} streams
   * @param {KeptProfile[]} profiles
   * @param {number} fromS
   */
  async startSound(streams, profiles, fromS) {
    const key = crypto.randomUUID();
    sounds.set(key, decoder.speak(await read(streams, profiles), { fromS }));
    return key;
  },

  /**
   * The next block of a sound, or null after the last.
   * @param {string} key
   */
  async nextBlock(key) {
    const sound = sounds.get(key);
    if (!sound) throw new Error("The decoder was restarted. Try again.");
    return (await sound.next()).value ?? null;
  },

  /** @param {string} key */
  endSound: (key) => sounds.delete(key),

  /** Speak the sample's first block to nobody, which loads the models and compiles the decoder. */
  async warmUp() {
    await decoder.speak(await decoder.read([await download("sample.phv")])).next();
  },
};

serve(jobs);
