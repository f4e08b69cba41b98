/** Quantising loudness: a correction to each syllable's predicted gain, and a gain for each pause. */

import { FRAME_S, WIDTH } from "../analysis/features.js";
import { phonesOf } from "../analysis/spans.js";
import { PAUSE } from "../bitstream/phones.js";
import { FIRST_GAIN, FIRST_PAUSE_GAIN } from "../bitstream/prosody.js";
import { bitsOf } from "../bitstream/writer.js";
import { predictedGainDb } from "../synthesis/dequantiser.js";
import { addTo } from "../synthesis/dsp/matrix.js";
import { DB_PER_NEPER, PowerMeter } from "../synthesis/dsp/mcep.js";
import { cheapestChain } from "./chain.js";

/** @import { Phrase } from "../bitstream/types.js" */
/** @import { Matrix } from "../synthesis/dsp/matrix.js" */
/** @import { Timeline } from "./timeline.js" */

/** Distortion per dB² · s. */
const [GAIN_WEIGHT, PAUSE_WEIGHT] = [8, 1];
/** A gap must be heard, so its gain weighs as if it were this much longer. */
const GAP_BONUS_S = 0.5;
/** The dB between the values of the symbols. Each one's first context is the value that means 0. */
const [GAIN_UNIT_DB, PAUSE_UNIT_DB] = [2, 6];

/**
 * Each frame's power in dB.
 * @param {Timeline} timeline
 */
export function framePowersDb({ cepstra, frames, model }) {
  const meter = new PowerMeter(WIDTH, model.alpha);
  return Float32Array.from({ length: frames }, (_, t) => DB_PER_NEPER * meter.nepers(cepstra.row(t)));
}

/**
 * Each phone's ideal gain: its mean power, less that of its states' means with the speaker's shifts.
 * @param {Timeline} timeline
 * @param {Float32Array} powersDb Each frame's.
 * @param {Matrix} shifts
 */
export function wantedGainsDb(timeline, powersDb, shifts) {
  const { phones, edges, states, model } = timeline;
  const meter = new PowerMeter(WIDTH, model.alpha);
  return phones.map(({ frames }, n) => {
    let total = 0;
    let madeDb = 0;
    for (let t = edges[n]; t < edges[n + 1]; t++) {
      if (t === edges[n] || states[t] !== states[t - 1]) {
        const made = timeline.meanAt(t).slice();
        addTo(made, shifts.data, t * WIDTH);
        madeDb = DB_PER_NEPER * meter.nepers(made);
      }
      total += powersDb[t] - madeDb;
    }
    return total / frames;
  });
}

/**
 * Set the `gain` of the phrase's syllabic phones and pauses so as to minimise D + λR, and give those symbols.
 * @param {Timeline} timeline
 * @param {Phrase} phrase
 * @param {number[]} wantedDb
 * @param {number} lambda
 */
export function quantiseLoudness({ phones: real, spans, model }, { phones, step }, wantedDb, lambda) {
  const syllables = [...phones.keys()].filter((n) => model.phonetics.syllabic[phones[n].phone]);
  const pauses = [...phones.keys()].filter((n) => phones[n].phone === PAUSE);
  const inGaps = new Set(spans.filter(({ kind }) => kind === "gap").flatMap(phonesOf));
  const gains = cheapestChain(
    syllables.length,
    FIRST_GAIN,
    (i, value) => {
      const n = syllables[i];
      const errorDb = wantedDb[n] - predictedGainDb(phones[n], model) - GAIN_UNIT_DB * (value - FIRST_GAIN);
      const seconds = FRAME_S * real[n].frames + (inGaps.has(real[n]) ? GAP_BONUS_S : 0);
      return GAIN_WEIGHT * seconds * errorDb ** 2;
    },
    (_, previous) => bitsOf(model.tables, "gain", step, previous),
    lambda,
  );
  const pauseGains = cheapestChain(
    pauses.length,
    FIRST_PAUSE_GAIN,
    (i, value) => {
      const n = pauses[i];
      // A pause is never louder than the model's, since noise is not worth copying.
      const errorDb = Math.min(wantedDb[n], 0) - PAUSE_UNIT_DB * (value - FIRST_PAUSE_GAIN);
      return PAUSE_WEIGHT * FRAME_S * real[n].frames * errorDb ** 2;
    },
    (_, previous) => bitsOf(model.tables, "pause_gain", previous),
    lambda,
  );
  syllables.forEach((n, i) => (phones[n].gain = gains[i]));
  pauses.forEach((n, i) => (phones[n].gain = pauseGains[i]));
  return { gain: gains, pause_gain: pauseGains };
}
