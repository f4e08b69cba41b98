/**
 * F0 tracking and the voicing decision: peaks of the autocorrelation, joined by a Viterbi search.
 *
 * Dividing a windowed frame's autocorrelation by the window's own leaves a peak near 1 at the period of a steady voice
 * (Boersma, 1993). Each frame offers its best peaks and "unvoiced", and the cheapest path picks among them. The
 * constants are those of the Python package.
 */

import { Fft } from "../../synthesis/dsp/fft.js";
import { clip, runningMean, sum } from "../../synthesis/dsp/numbers.js";
import { Periodogram, cosineWindow } from "./periodogram.js";
import { Resampler } from "./resampler.js";
import { highest, quantile, running, runsWhere } from "./statistics.js";
import { cheapestPath } from "./trellis.js";

const LOWEST_HZ = 55;
export const HIGHEST_HZ = 600;
/** The low harmonics are enough. */
const RATE = 8000;
const [WINDOW, FFT_LENGTH] = [400, 1024];
/** Below it lie rumble and mains hum, and above it frication. */
const BAND_HZ = [75, 1500];
const CANDIDATES = 6;
/** The choice after the candidates. */
const UNVOICED = CANDIDATES;

// Costs, in units of correlation.
const UNVOICED_STRENGTH = 0.4;
const LOWER_BY_AN_OCTAVE = 0.03;
const JUMP_OF_AN_OCTAVE = 0.6;
const CHANGE_OF_VOICING = 0.3;
const STRAYING_AN_OCTAVE = 0.5;
/** A pitch strays beyond this span around that of the frames within this reach. */
const [USUAL_OCTAVES, USUAL_REACH] = [0.5, 100];
/**
 * A final fall often ends in creak. So where no usual pitch follows within this reach, the span goes further down, but
 * not to mains hum.
 */
const CREAK = { reach: 30, octaves: 1.2, lowestHz: 75 };
/** A frame this far below the loudest within this reach is background, however periodic: mains hum, or an echo. */
const [BACKGROUND_DB, BACKGROUND_REACH] = [30, 40];
const RINGING = { aboveHz: 250, clearStrength: 0.75, laterBelowHz: 160, lastingShare: 0.85 };

/** @typedef {{octaves: number, strength: number}} Peak Its frequency is 2 ** octaves Hz. */

/**
 * F0 in Hz for each whole frame of `shift` samples; 0 where unvoiced.
 * @param {Float32Array} samples
 * @param {number} sampleRate
 * @param {number} shift
 */
export function trackPitch(samples, sampleRate, shift) {
  const count = Math.floor(samples.length / shift);
  const { peaks, powersDb } = findPeaks(
    new Resampler(sampleRate, RATE).push(samples, true),
    count,
    (shift * RATE) / sampleRate,
  );
  const loudestDb = running(powersDb, BACKGROUND_REACH, highest);

  /** @type {(t: number, from: number, to: number) => number} */
  const move = (t, from, to) => {
    if (from === UNVOICED || to === UNVOICED) return from === to ? 0 : CHANGE_OF_VOICING;
    return peaks[t][to] ? JUMP_OF_AN_OCTAVE * Math.abs(peaks[t - 1][from].octaves - peaks[t][to].octaves) : Infinity;
  };
  /** @type {(strayed: (t: number, octaves: number) => number) => Float32Array} Each frame's octaves, or 0. */
  const search = (strayed) => {
    /** @type {(t: number, k: number) => number} */
    const local = (t, k) => {
      if (k === UNVOICED) return -UNVOICED_STRENGTH - Math.max(loudestDb[t] - BACKGROUND_DB - powersDb[t], 0) / 10;
      const peak = peaks[t][k];
      if (!peak) return Infinity;
      return STRAYING_AN_OCTAVE * strayed(t, peak.octaves) - peak.strength;
    };
    return Float32Array.from(cheapestPath(count, CANDIDATES + 1, local, move), (k, t) => peaks[t][k]?.octaves ?? 0);
  };

  // Creak and reverberation are periodic far from the speaker's range, which a first path shows.
  const first = search(() => 0);
  const weights = powersDb.map((powerDb, t) => (first[t] ? 10 ** (powerDb / 20) : 0) + 1e-9);
  const chosen = search(strayingFrom(runningMean(first, weights, USUAL_REACH, USUAL_REACH), first));
  const f0Hz = chosen.map((octaves) => octaves && 2 ** octaves);
  for (const { start, end } of runsWhere(0, count, (t) => f0Hz[t] > 0)) {
    if (isRinging(f0Hz.subarray(start, end), peaks.slice(start, end))) f0Hz.fill(0, start, end);
  }
  return f0Hz;
}

/**
 * The function that tells how far a pitch lies outside the span around its frame's usual one. All are in octaves.
 * @param {Float32Array} usual
 * @param {Float32Array} first The first path.
 * @returns {(t: number, octaves: number) => number}
 */
function strayingFrom(usual, first) {
  const isUsual = first.map((octaves, t) => Number(octaves > 0 && Math.abs(octaves - usual[t]) < USUAL_OCTAVES));
  const lowest = usual.map((octaves, t) => {
    const isFinal = !isUsual.subarray(t + 1, t + 1 + CREAK.reach).includes(1);
    const bound = octaves - USUAL_OCTAVES;
    return isFinal ? clip(Math.log2(CREAK.lowestHz), octaves - CREAK.octaves, bound) : bound;
  });
  return (t, octaves) => Math.max(octaves - usual[t] - USUAL_OCTAVES, lowest[t] - octaves, 0);
}

/**
 * Whether a voiced run is only a formant ringing in a whisper. Such a run seems to have a high pitch, though not a clear
 * one. A voice correlates almost as well several periods later, when ringing has died away.
 * @param {Float32Array} f0Hz
 * @param {Peak[][]} peaks
 */
function isRinging(f0Hz, peaks) {
  const best = peaks.map((own) => own[0].strength);
  const later = peaks.map((own) =>
    Math.max(own.find(({ octaves }) => 2 ** octaves < RINGING.laterBelowHz)?.strength ?? 0, 0),
  );
  const isWeak = quantile(best, 0.5) < RINGING.clearStrength;
  return quantile(f0Hz, 0.5) > RINGING.aboveHz && isWeak && sum(later) < RINGING.lastingShare * sum(best);
}

/**
 * Each frame's strongest peaks, and its power within the band.
 * @param {Float32Array} signal At RATE.
 * @param {number} count
 * @param {number} hop
 */
function findPeaks(signal, count, hop) {
  const window = cosineWindow(WINDOW, [0.5, -0.5]);
  const periodogram = new Periodogram(window, FFT_LENGTH);
  const fft = new Fft(FFT_LENGTH);
  const [shortest, longest] = [Math.floor(RATE / HIGHEST_HZ), Math.floor(RATE / LOWEST_HZ)];
  const ofWindow = window.map((_, lag) => window.subarray(lag).reduce((total, x, n) => total + x * window[n], 0));
  const passband = Float64Array.from({ length: FFT_LENGTH / 2 + 1 }, (_, k) => {
    const hz = (k * RATE) / FFT_LENGTH;
    return hz ** 8 / (hz ** 8 + BAND_HZ[0] ** 8) / (1 + (hz / BAND_HZ[1]) ** 4);
  });

  const correlation = new Float64Array(FFT_LENGTH);
  const scratch = new Float64Array(FFT_LENGTH);
  const powersDb = new Float32Array(count);
  /** @type {Peak[][]} */
  const peaks = [];
  for (let t = 0; t < count; t++) {
    const powers = periodogram.at(signal, (t + 0.5) * hop);
    for (let k = 0; k < powers.length; k++) {
      correlation[k] = correlation[(FFT_LENGTH - k) % FFT_LENGTH] = passband[k] * powers[k];
    }
    fft.transform(correlation, scratch.fill(0));
    const power = correlation[0] + 1e-20;
    powersDb[t] = 10 * Math.log10(power / FFT_LENGTH);
    for (let lag = 0; lag <= longest + 1; lag++) correlation[lag] *= ofWindow[0] / ofWindow[lag] / power;

    const found = [];
    for (let lag = shortest; lag <= longest; lag++) {
      const before = correlation[lag - 1];
      const here = correlation[lag];
      const after = correlation[lag + 1];
      if (!(here > before && here >= after)) continue;
      const offset = (before - after) / (2 * (before - 2 * here + after));
      const hz = RATE / (lag + offset);
      const height = Math.min(here - ((before - after) * offset) / 4, 1);
      found.push({ octaves: Math.log2(hz), strength: height - LOWER_BY_AN_OCTAVE * Math.log2(HIGHEST_HZ / hz) });
    }
    peaks.push(found.sort((a, b) => b.strength - a.strength).slice(0, CANDIDATES));
  }
  return { peaks, powersDb };
}
