/** A score laid out on a model's frames, as the voices need it. */

import { addCosines, smoothed, withDeltas } from "./dsp/curves.js";
import { Matrix, addTo, dot } from "./dsp/matrix.js";
import { DB_PER_NEPER } from "./dsp/mcep.js";
import { clip, polyline, rint, sum } from "./dsp/numbers.js";
import { PAUSE } from "./model.js";
import { phoneEdges, pointPlaces } from "./score.js";

/** @import { Model } from "./model.js" */
/** @import { Phone, Score, Transfer } from "./score.js" */

const F0_RANGE_HZ = /** @type {const} */ ([40, 1000]);
export const GAIN_RANGE_DB = /** @type {const} */ ([-120, 60]);
/** For a score without any pitch. */
export const PLAIN_F0_HZ = 140;
/** A state is spoken with voice if this much of its training speech had it. */
export const VOICED_SHARE = 0.4;
/** How far summed transfer vectors may move a mean. */
const FURTHEST_DEVIATIONS = 20;
export const TICKS_PER_FRAME = 16;
/** How far a pause's frame is background, by the dB that transfer vectors raise it. The rest is a sound. */
const backgroundAt = polyline([8, 16], [1, 0]);

/**
 * @typedef {object} Timeline
 * @property {Model} model
 * @property {Score} score
 * @property {number} frames
 * @property {number[]} edges The frame at which each phone starts, and then the end.
 * @property {Int32Array} owners For each frame, the place of the phone that it lies in.
 * @property {Int32Array} states Each frame's tied state.
 * @property {Uint8Array} spoken For each frame, 1 if it lies outside the pauses.
 * @property {Float32Array} f0Hz 0 where unvoiced.
 * @property {Float32Array} melodyHz F0 that runs on through the states which the model knows as voiceless.
 * @property {Matrix} shifts (frames, 3·width): what to add to the state's mean, the gain included.
 */

/**
 * Place a score's phones on frames and HMM states, with pauses beyond its ends.
 * @param {Score} score
 * @param {Model} model
 * @param {number} widening The factor on the static transfer vectors without terms, but for c(0) and outside pauses.
 * @param {number} backgroundCutDb Lowers the pauses, except where their transfer vectors carry a sound.
 * @returns {Timeline}
 */
export function layOut(score, model, widening = 1, backgroundCutDb = 0) {
  const { phones } = score;
  const edges = phoneEdges(phones);
  const frames = edges[phones.length];
  const [owners, states, spoken] = [new Int32Array(frames), new Int32Array(frames), new Uint8Array(frames)];
  phones.forEach((phone, n) => {
    const own = model.phonetics.states(phones[n - 1]?.phone ?? PAUSE, phone.phone, phones[n + 1]?.phone ?? PAUSE);
    const shares = phone.stateFrames ?? likeliestLengths(own, phone.frames, model);
    const total = sum(shares);
    // The running sums are rounded, not the lengths, so that errors do not add up.
    let start = 0;
    own.forEach((state, position) => {
      states.fill(state, edges[n] + rint(start), edges[n + 1]);
      start += (shares[position] / total) * phone.frames;
    });
    owners.fill(n, edges[n], edges[n + 1]);
    spoken.fill(Number(phone.phone !== PAUSE), edges[n], edges[n + 1]);
  });

  const melodyHz = melodyOf(phones);
  const f0Hz = melodyHz.map((hz, t) =>
    model.phonetics.syllabic[phones[owners[t]].phone] || model.voicing[states[t]] >= VOICED_SHARE ? hz : 0,
  );
  const shifts = curveOf(score.transfers, frames, model);
  const timeline = { model, score, frames, edges, owners, states, spoken, f0Hz, melodyHz, shifts };
  owners.forEach((owner, t) => (shifts.data[t * shifts.columns] += phones[owner].gainDb / DB_PER_NEPER));
  for (const transfer of score.transfers) if (!transfer.hasTerms) addTransfer(timeline, transfer, widening);
  cutBackground(timeline, backgroundCutDb);
  clamp(shifts, model);
  return timeline;
}

/**
 * Each frame's F0, interpolated in log F0 between the phones' points. It is 0 where the nearest point is.
 * @param {Phone[]} phones
 */
export function melodyOf(phones) {
  const edges = phoneEdges(phones);
  const melodyHz = new Float32Array(edges[phones.length]);
  const points = phones.flatMap((phone) => phone.f0Hz);
  if (!points.length) return melodyHz.fill(PLAIN_F0_HZ);
  const places = phones.flatMap((phone, n) => pointPlaces(edges[n], phone.frames, phone.f0Hz.length));
  const voicedPlaces = places.filter((_, j) => points[j] > 0);
  const logarithms = points.filter((hz) => hz > 0).map((hz) => Math.log(clip(hz, ...F0_RANGE_HZ)));
  const [contour, voicing] = [polyline(voicedPlaces, logarithms), polyline(places, points.map(Math.sign))];
  return melodyHz.map((_, t) => (voicing(t) >= 0.5 ? Math.exp(contour(t)) : 0));
}

/**
 * Weights for a running mean over speech. Pauses count only where there is no speech near.
 * @param {Timeline} timeline
 */
export function speechWeights({ spoken }) {
  return Float32Array.from(spoken).map((weight) => weight + 1e-3);
}

/**
 * State lengths in fractional frames that add up to `frames`.
 *
 * Frames beyond the means go to the states in proportion to their variances, which is the likeliest way under Gaussian
 * durations. A shorter phone shrinks evenly, since that rule would make lengths negative.
 * @param {number[]} states
 * @param {number} frames
 * @param {Model} model
 */
export function likeliestLengths(states, frames, model) {
  const means = states.map((state) => model.lengthTicks[state] / TICKS_PER_FRAME);
  const expected = sum(means);
  const weights = frames > expected ? states.map((state) => model.lengthDeviations[state] ** 2) : means;
  return means.map((mean, position) => mean + ((frames - expected) * weights[position]) / sum(weights));
}

/**
 * What the transfer vectors with terms add, as (frames, 3·width). Their summed curve is smoothed a little where they
 * meet, and brings its own deltas, so that MLPG leaves it whole.
 * @param {Transfer[]} transfers
 * @param {number} frames
 * @param {Model} model
 */
function curveOf(transfers, frames, model) {
  const moving = transfers.filter((transfer) => transfer.hasTerms);
  if (!moving.length) return new Matrix(frames, model.means.columns);
  const curve = new Matrix(frames, model.width);
  for (const { start, end, vector } of moving) addCosines(curve.span(start, end), vector);
  return withDeltas(smoothed(curve));
}

/**
 * Add a transfer vector to the shifts of its frames.
 * @param {Timeline} timeline
 * @param {Transfer} transfer
 * @param {number} widening
 */
function addTransfer({ model, states, spoken, shifts }, { start, end, vector, matrix }, widening) {
  const { width, means, centre } = model;
  const [added, departure] = [vector.slice(), centre.slice()];
  for (let t = start; t < end; t++) {
    if (t === start || states[t] !== states[t - 1] || spoken[t] !== spoken[t - 1]) {
      added.set(vector);
      if (matrix && spoken[t]) {
        for (let m = 0; m < width; m++) departure[m] = means.data[states[t] * means.columns + m] - centre[m];
        for (let m = 0; m < width; m++) added[m] += dot(departure, matrix, m * width);
      }
      if (vector.length === width && spoken[t]) for (let m = 1; m < width; m++) added[m] *= widening;
    }
    addTo(shifts.row(t).subarray(0, added.length), added, 0);
  }
}

/**
 * Lower the pauses' background.
 * @param {Timeline} timeline
 * @param {number} cutDb
 */
function cutBackground({ score, owners, spoken, shifts }, cutDb) {
  owners.forEach((owner, t) => {
    if (spoken[t]) return;
    const shift = shifts.row(t);
    const riseDb = DB_PER_NEPER * shift[0] - score.phones[owner].gainDb;
    shift[0] -= (backgroundAt(riseDb) * cutDb) / DB_PER_NEPER;
  });
}

/**
 * Keep the shifts within FURTHEST_DEVIATIONS, and c(0) within GAIN_RANGE_DB.
 * @param {Matrix} shifts
 * @param {Model} model
 */
function clamp({ columns, data }, { scale }) {
  for (let m = 0; m < columns; m++) {
    const highest = m ? FURTHEST_DEVIATIONS / scale[m] : GAIN_RANGE_DB[1] / DB_PER_NEPER;
    const lowest = m ? -highest : GAIN_RANGE_DB[0] / DB_PER_NEPER;
    for (let i = m; i < data.length; i += columns) data[i] = clip(data[i], lowest, highest);
  }
}
