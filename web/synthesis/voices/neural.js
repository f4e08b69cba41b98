/**
 * The neural voice: a network that turns the HMM voice's mel-cepstra into finer ones, and decides the voicing. It also
 * bends the pitch between the score's points, as consonants and stresses do, and shapes the excitation.
 */

import { CodecError } from "../../errors.js";
import { Matrix } from "../dsp/matrix.js";
import { PowerMeter } from "../dsp/mcep.js";
import { clip, polyline, sigmoid } from "../dsp/numbers.js";
import { GlobalVariance } from "../global-variance.js";
import { PAUSE, floats } from "../model.js";
import { loadNetwork } from "../nn/network.js";
import { layOut } from "../timeline.js";
import { periodicBandHz } from "../vocoder.js";
import { hmmCepstra } from "./hmm.js";
import { VoiceInputs } from "./neural-inputs.js";

/** @import { Archive } from "../../archive.js" */
/** @import { Voice } from "../block-synthesis.js" */
/** @import { Model } from "../model.js" */
/** @import { Network } from "../nn/network.js" */
/** @import { Timeline } from "../timeline.js" */

/** The probability of voicing from which a frame is voiced. */
const VOICED_ABOVE = 0.45;
/** Of the lost global variance, in logarithm. More sounds clearer, and less like the speaker. */
const RESTORED_SHARE = 0.62;
/** Quantised speakers lie nearer the average one than real speakers do. */
const SPEAKER_WIDENING = 1.12;
/** In semitones. */
const [WIDEST_BEND, CADENCE_BEND] = [3, 0.3];
/** In octaves, of the maximum voiced frequency. */
const WIDEST_MOVE = 1.5;
/** A phone longer than this counts as held. */
const HELD_S = 0.8;
/** The weight of the network's additions by the seconds from a pause's nearer end. It never learnt long pauses. */
const fadeAt = polyline([0.4, 0.7], [1, 0]);
/** For a file that gives none. */
const USUAL_QUICKENING = 0.3;
/** How far a frame belongs to a cadence, by the seconds to a pause of CADENCE_PAUSE_S or to the end. */
const cadenceAt = polyline([0.5, 0.7], [1, 0]);
const CADENCE_PAUSE_S = 0.3;
/** The least probability of voicing in a cadence, in a voiced phone that has a pitch. */
const CADENCE_VOICING = 0.7;
/** In the voice's units. It matters only for a score unlike any speech. */
const LARGEST_ADDITION = 8;

/**
 * The voice in a model's `voice.npz`.
 * @param {Archive} file
 * @param {Model} model
 * @returns {Promise<Voice>}
 */
export async function neuralVoice(file, model) {
  if (file.about.tables !== model.tables.acousticsDigest) {
    throw new CodecError("bad_model", "The model's voice was trained for other tables.");
  }
  const [scale, spread] = ["scale", "spread"].map((name) => floats(file, name).data);
  const inputs = new VoiceInputs(file.about.inputs, model);
  const network = await loadNetwork(file.about.layers ?? [], file.arrays);
  const fits =
    network.inputs === inputs.columns && network.upsampling === 2 && [2, 3].includes(network.outputs - scale.length);
  if (!fits || scale.length < model.width || spread.length !== scale.length) {
    throw new CodecError("bad_model", "The voice's network does not fit its inputs and outputs.");
  }
  const restored = spread.map((factor) => factor ** RESTORED_SHARE);
  const globalVariance = new GlobalVariance(restored, Number(file.about.quickening ?? USUAL_QUICKENING), model);
  const keepsCadences = Boolean(file.about.keeps_cadences);
  const backgroundCutDb = Number(file.about.background_cut_db ?? 0);
  const parts = { inputs, network, scale, keepsCadences, meter: new PowerMeter(scale.length, model.alpha) };

  return (score) => {
    const refined = new Refinement(layOut(score, model, SPEAKER_WIDENING, backgroundCutDb), parts);
    const compensated = globalVariance.over(refined.timeline, (end) => refined.upTo(end));
    return (start, end) => ({
      cepstra: compensated(start, end),
      f0Hz: refined.f0Hz.subarray(start, end),
      periodicBelowHz: refined.periodicBelowHz.subarray(start, end),
    });
  };
}

/** The network's work on one timeline, which goes only as far as it is asked to. */
class Refinement {
  #parts;
  #plain;
  #inputsOf;
  #pass;
  #cepstra;
  #inCadence;
  /** The steps given to the network, and the frames that have come of them. */
  #steps = 0;
  #done = 0;

  /**
   * @param {Timeline} timeline
   * @param {{inputs: VoiceInputs, network: Network, scale: Float32Array, keepsCadences: boolean, meter: PowerMeter}} parts
   */
  constructor(timeline, parts) {
    this.timeline = timeline;
    this.f0Hz = new Float32Array(timeline.frames);
    this.periodicBelowHz = new Float32Array(timeline.frames);
    this.#parts = parts;
    this.#plain = hmmCepstra(timeline);
    this.#inputsOf = parts.inputs.over(timeline, this.#plain);
    this.#pass = parts.network.start();
    this.#cepstra = new Matrix(timeline.frames, parts.scale.length);
    this.#inCadence = parts.keepsCadences ? inCadence(timeline) : new Float32Array(timeline.frames);
  }

  /**
   * Refine at least the frames before `end`, and give the mel-cepstra of all.
   * @param {number} end
   */
  upTo(end) {
    if (end <= this.#done) return this.#cepstra;
    const { frames } = this.timeline;
    const steps = Math.min(Math.ceil(end / 2) + this.#parts.network.ahead, Math.ceil(frames / 2));
    const outputs = this.#pass(this.#inputsOf(this.#steps, steps), 2 * steps >= frames);
    this.#steps = steps;
    for (let row = 0; row < outputs.rows && this.#done < frames; row++) this.#refine(this.#done++, outputs.row(row));
    return this.#cepstra;
  }

  /**
   * @param {number} t
   * @param {Float32Array} outputs A logit of voicing, additions to the power and to c(1) on, and semitones of bend.
   *   Some networks then give octaves by which to move the maximum voiced frequency.
   */
  #refine(t, outputs) {
    const { model, score, edges, owners, melodyHz } = this.timeline;
    const { scale, meter } = this.#parts;
    const { phone, frames } = score.phones[owners[t]];
    const since = t - edges[owners[t]];
    const fade = phone === PAUSE ? fadeAt(Math.min(since, frames - since) * model.frameS) : 1;

    // The network sees the frame's power, in nepers, in place of c(0).
    const cepstrum = this.#cepstra.row(t);
    cepstrum.set(this.#plain.row(t));
    cepstrum[0] = meter.nepers(this.#plain.row(t));
    for (let m = 0; m < scale.length; m++) {
      cepstrum[m] += clip(outputs[1 + m], -LARGEST_ADDITION, LARGEST_ADDITION) * scale[m] * fade;
    }
    meter.setPower(cepstrum, cepstrum[0]);

    // A hum or a held sound is a tune, which must not be bent.
    const isTune = model.standIns[phone] !== phone || (phone !== PAUSE && frames > model.frames(HELD_S));
    const widest = isTune ? 0 : WIDEST_BEND + (CADENCE_BEND - WIDEST_BEND) * this.#inCadence[t];
    const bend = clip(outputs[1 + scale.length], -widest, widest);
    const isVoiced = model.phonetics.voiced[phone] && this.timeline.f0Hz[t] > 0;
    const voicing = Math.max(sigmoid(outputs[0]), isVoiced ? CADENCE_VOICING * this.#inCadence[t] : 0);
    this.f0Hz[t] = voicing > VOICED_ABOVE ? melodyHz[t] * 2 ** (bend / 12) : 0;
    const move = clip(outputs[2 + scale.length] ?? 0, -WIDEST_MOVE, WIDEST_MOVE);
    this.periodicBelowHz[t] = periodicBandHz(voicing) * 2 ** move;
  }
}

/**
 * How far each frame belongs to a cadence, from 0 to 1. The network has learnt from statements, so it would let every
 * cadence fall and fade into breath.
 * @param {Timeline} timeline
 */
function inCadence({ model, score, edges, owners, frames }) {
  const shares = new Float32Array(frames);
  for (let t = frames - 1, end = frames; t >= 0; t--) {
    shares[t] = cadenceAt((end - t) * model.frameS);
    const { phone, frames: length } = score.phones[owners[t]];
    const closes = length >= model.frames(CADENCE_PAUSE_S) || edges[owners[t] + 1] === frames;
    if (t === edges[owners[t]] && phone === PAUSE && closes) end = t;
  }
  return shares;
}
