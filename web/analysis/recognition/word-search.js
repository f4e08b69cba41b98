/**
 * The word search: the best way through some slots, each of which offers strings of tokens at a cost.
 *
 * It serves a confusion network and a typed text alike. It picks the readings, pronunciations and times, and may skip a
 * token, or take sound between tokens for speech that they lack.
 */

import { EDGE, PAUSE } from "../../bitstream/phones.js";
import { bitsOf } from "../../bitstream/writer.js";
import { edgesOf, sum } from "../../synthesis/dsp/numbers.js";
import { mean } from "../dsp/statistics.js";
import { framesOf, pauseSpan, spanOf, timed } from "../spans.js";
import { STEP } from "./acoustic-model.js";
import { FILLER, PhoneGraph } from "./phone-graph.js";

/** @import { SentPart } from "../../bitstream/word-symbols.js" */
/** @import { Token } from "../../language/tokens.js" */
/** @import { Matrix } from "../../synthesis/dsp/matrix.js" */
/** @import { Model } from "../../synthesis/model.js" */
/** @import { Models } from "../models.js" */
/** @import { Part, Span, TimedPhone } from "../spans.js" */
/** @import { Frontier } from "./phone-graph.js" */

/** @typedef {{cost: number, tokens: Token[]}[]} Slot Costs are in nats. */
/** @typedef {{skip: number, insertion: number}} Costs */

/**
 * @typedef {object} Found A stretch of the recording.
 * @property {Token | "pause" | "speech"} what "speech" is sound that no token accounts for. Its one part is a pause.
 * @property {Part[]} parts
 * @property {number} start In frames.
 * @property {number} end
 */

/** @typedef {{what: Found["what"], part: SentPart, place: number}} Label `place` is that of the phone in its part. */

const OTHER_READING_COST = 1;
/** The weight of the phone bigram in speech that no token accounts for. */
const PHONE_MODEL_WEIGHT = 0.8;
/** @type {SentPart} */
const PAUSE_PART = { word: EDGE, variant: 0, phones: [{ phone: PAUSE, stress: 0 }] };

/**
 * @param {Slot[]} slots
 * @param {Costs} costs
 * @param {Matrix} scores Those of the states.
 * @param {number} frames Of analysis. The last row of scores may stand for fewer than the others.
 * @param {Models} models
 * @returns {Found[]} From the first frame to the last, with a pause at both ends.
 */
export function searchWords(slots, costs, scores, frames, models) {
  const network = new WordNetwork(costs, models);
  const path = network.through(slots, scores);
  if (!path) return [{ ...pauseSpan(0, frames), what: "pause" }];

  /** @type {Found[]} */
  const found = [];
  let start = 0;
  for (const { label, frames: steps } of path) {
    const { what, part, place } = label;
    const length = Math.min(STEP * steps, frames - start);
    if (found.at(-1)?.what !== what) found.push({ what, parts: [], start, end: start });
    const latest = found[found.length - 1];
    start = latest.end += length;
    if (typeof what === "string") {
      latest.parts = pauseSpan(latest.start, latest.end).parts;
      continue;
    }
    if (place === 0) latest.parts.push({ ...part, phones: [] });
    latest.parts[latest.parts.length - 1].phones.push({ ...timed(PAUSE, length), ...part.phones[place] });
  }
  return found;
}

/**
 * The spans of a token that was found: one if it has a spelling, and otherwise one for each word and pause.
 * @param {Pick<Found, "what" | "parts" | "start">} found
 * @param {Model} model
 * @returns {Span[]}
 */
export function wordSpans({ what, parts, start }, { phonetics }) {
  const { spelling, typed } = /** @type {Token} */ (what);
  if (spelling) return [spanOf("word", parts, start, { text: spelling, spelling })];
  const edges = edgesOf(parts.map((part) => framesOf({ parts: [part] })));
  return parts.map((part, n) => {
    if (part.word === EDGE) return spanOf("pause", [part], start + edges[n]);
    return spanOf("word", [part], start + edges[n], { text: phonetics.spellings[part.word] || typed });
  });
}

/** The graph of some slots. Between any two tokens it offers a pause, and a filler. */
class WordNetwork {
  /** @type {PhoneGraph<Label>} */
  #graph;
  #costs;
  #lexicon;
  /** @type {Set<number>} The nodes of the pauses between tokens. */
  #pauses = new Set();

  /**
   * @param {Costs} costs
   * @param {Models} models
   */
  constructor(costs, { acoustics, lexicon }) {
    this.#graph = new PhoneGraph(acoustics);
    this.#costs = costs;
    this.#lexicon = lexicon;
  }

  /**
   * @param {Slot[]} slots
   * @param {Matrix} scores
   */
  through(slots, scores) {
    let frontier = this.#addBorder([], []);
    const first = frontier[0].node;
    for (const slot of slots) {
      frontier = cheapestOfEach(
        slot.flatMap(({ cost, tokens }) =>
          tokens.reduce((before, token) => this.#addToken(token, before), costlier(frontier, cost)),
        ),
      );
    }
    return this.#graph.search(scores, first, this.#graph.add(PAUSE, labelOf("pause"), frontier));
  }

  /**
   * @param {Token} token
   * @param {Frontier} before
   * @returns {Frontier}
   */
  #addToken(token, before) {
    const { skip } = this.#costs;
    const ends = token.readings.flatMap((words, rank) => {
      let frontier = costlier(before, rank ? OTHER_READING_COST : 0);
      words.forEach((word, n) => {
        if (n > 0) frontier = [...frontier, at(this.#graph.add(PAUSE, labelOf(token), frontier))];
        frontier = this.#lexicon.pronunciations(word).map((part) => this.#addPart(token, part, frontier));
      });
      return frontier;
    });
    // A run of skips can pass from pause to pause, so only one or two need edges from word to word.
    const skipping = costlier(before, skip).filter(({ cost }) => cost <= 2 * skip);
    const pausing = before.filter(({ node }) => this.#pauses.has(node));
    const border = this.#addBorder([...ends, ...skipping], costlier(pausing, skip));
    return [...ends, ...skipping, ...border];
  }

  /**
   * @param {Token} token
   * @param {SentPart} part
   * @param {Frontier} before
   */
  #addPart(token, part, before) {
    let frontier = before;
    part.phones.forEach(({ phone }, place) => {
      frontier = [at(this.#graph.add(phone, { what: token, part, place }, frontier))];
    });
    return frontier[0];
  }

  /**
   * Add a pause and a filler, either of which may follow the other.
   * @param {Frontier} before
   * @param {Frontier} pauses Further nodes that the pause may follow.
   * @returns {Frontier}
   */
  #addBorder(before, pauses) {
    const pause = this.#graph.add(PAUSE, labelOf("pause"), cheapestOfEach([...before, ...pauses]));
    const filler = this.#graph.add(FILLER, labelOf("speech"), costlier([...before, at(pause)], this.#costs.insertion));
    this.#graph.connect([at(pause), at(filler)], pause);
    this.#pauses.add(pause);
    return [at(pause), at(filler)];
  }
}

/** @type {(what: Found["what"]) => Label} That of a pause or a filler. */
const labelOf = (what) => ({ what, part: PAUSE_PART, place: 0 });

/** @type {(node: number) => Frontier[number]} */
const at = (node) => ({ node, cost: 0 });

/** @type {(frontier: Frontier, extra: number) => Frontier} */
const costlier = (frontier, extra) => frontier.map(({ node, cost }) => ({ node, cost: cost + extra }));

/** @type {(frontier: Frontier) => Frontier} */
const cheapestOfEach = (frontier) => [
  ...new Map(frontier.toSorted((a, b) => b.cost - a.cost).map((way) => [way.node, way])).values(),
];

/**
 * The phones of some speech, whatever its words, under a bigram of those that escapes have.
 * @param {Matrix} scores
 * @param {number} frames
 * @param {Models} models
 * @returns {TimedPhone[]} None if the speech is too short.
 */
export function searchPhones(scores, frames, { acoustics, lexicon, model }) {
  const edge = model.phonetics.count;
  const phones = [...model.symbols.keys()].filter((phone) => /^[A-Z]/.test(model.symbols[phone]));
  const costs = phoneBigramCosts(model, phones);
  /** @type {PhoneGraph<null>} */
  const graph = new PhoneGraph(acoustics);
  const first = graph.add(PAUSE, null, []);
  const nodes = phones.map((phone) => graph.add(phone, null, [{ node: first, cost: costs[edge][phone] }]));
  const allBefore = (/** @type {number} */ next) => nodes.map((node, n) => ({ node, cost: costs[phones[n]][next] }));
  nodes.forEach((node, n) => graph.connect(allBefore(phones[n]), node));
  const path = graph.search(scores, first, graph.add(PAUSE, null, allBefore(edge)));
  if (!path) return [];

  // The halves of the pauses at the ends go to their neighbours.
  const found = path
    .slice(1, -1)
    .map(({ phone, frames }) => ({ ...timed(phone, STEP * frames), ...lexicon.soundOf(phone) }));
  found[0].frames += STEP * path[0].frames;
  found[found.length - 1].frames += frames - sum(found.map((phone) => phone.frames));
  return found;
}

/**
 * The cost of each phone, or of the word's edge, after each. The tables' trigram is averaged over the phone before.
 * @param {Model} model
 * @param {number[]} phones Those of speech.
 */
function phoneBigramCosts({ tables, phonetics }, phones) {
  const edge = phonetics.count;
  return Array.from({ length: edge + 1 }, (_, first) => {
    const rows = (first === edge ? [edge] : phones).map((before) => bitsOf(tables, "escape_phone", before, first));
    return rows[0].map((_, second) => -PHONE_MODEL_WEIGHT * Math.log(mean(rows.map((bits) => 2 ** -bits[second]))));
  });
}
