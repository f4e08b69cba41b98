/**
 * A graph of phones, and its exact Viterbi search.
 *
 * A node is the middle of a phone. An edge is the diphone from there to the middle of the next, with its two states and
 * a cost in nats. A filler stands for any speech: it scores as the best state that is no pause, less a cost.
 */

import { PAUSE } from "../../bitstream/phones.js";

/** @import { Matrix } from "../../synthesis/dsp/matrix.js" */
/** @import { AcousticModel } from "./acoustic-model.js" */

/** @typedef {{node: number, cost: number}[]} Frontier The nodes that the next one may follow, each at a cost. */

/** As a phone, and as a state. */
export const FILLER = -1;
/** For each frame. It is about what the phones of an unknown word would pay a phone model. */
const FILLER_COST = 0.9;

/** @template Label */
export class PhoneGraph {
  /** @type {{phone: number, label: Label}[]} */
  #nodes = [];
  /** @type {{from: number, to: number, cost: number, leaving: number, entering: number}[]} */
  #edges = [];
  #acoustics;

  /** @param {AcousticModel} acoustics */
  constructor(acoustics) {
    this.#acoustics = acoustics;
  }

  /**
   * Add a node, and give its number.
   * @param {number} phone
   * @param {Label} label
   * @param {Frontier} frontier
   */
  add(phone, label, frontier) {
    const node = this.#nodes.push({ phone, label }) - 1;
    this.connect(frontier, node);
    return node;
  }

  /**
   * @param {Frontier} frontier
   * @param {number} to
   */
  connect(frontier, to) {
    for (const { node: from, cost } of frontier) {
      const phones = [from, to].map((node) => this.#nodes[node].phone);
      // A phone borders on a filler as on a pause.
      const [first, second] = phones.map((phone) => (phone === FILLER ? PAUSE : phone));
      const states = this.#acoustics.statesBetween(first, second);
      const [leaving, entering] = states.map((state, half) => (phones[half] === FILLER ? FILLER : state));
      this.#edges.push({ from, to, cost, leaving, entering });
    }
  }

  /**
   * The nodes on the best path from one to another, each with its frames; or null if no path fits them.
   * @param {Matrix} scores (frames, states), with fewer than 2¹⁶ frames.
   * @param {number} first
   * @param {number} last
   * @returns {{phone: number, label: Label, frames: number}[] | null}
   */
  search(scores, first, last) {
    const edges = this.#edges;
    const count = this.#nodes.length;
    const fillers = this.#fillerScores(scores);
    /** @type {(t: number, state: number) => number} */
    const score = (t, state) => (state === FILLER ? fillers[t] : scores.data[t * scores.columns + state]);

    // Each edge has a token in both its states: a score, and the frame at which it set out.
    const tokens = new Float64Array(2 * edges.length).fill(-Infinity);
    const starts = new Uint16Array(2 * edges.length);
    const arrivals = Array.from({ length: scores.rows }, () => ({
      edges: new Uint32Array(count),
      starts: new Uint16Array(count),
    }));
    let reached = new Float64Array(count).fill(-Infinity);
    reached[first] = 0;
    arrivals.forEach((arrival, t) => {
      const next = new Float64Array(count).fill(-Infinity);
      for (let e = 0, a = 0, b = 1; e < edges.length; e++, a += 2, b += 2) {
        const { from, to, cost, leaving, entering } = edges[e];
        if (tokens[a] > tokens[b]) {
          tokens[b] = tokens[a];
          starts[b] = starts[a];
        }
        if (reached[from] - cost > tokens[a]) {
          tokens[a] = reached[from] - cost;
          starts[a] = t;
        }
        tokens[a] += score(t, leaving);
        tokens[b] += score(t, entering);
        if (tokens[b] > next[to]) {
          next[to] = tokens[b];
          arrival.edges[to] = e;
          arrival.starts[to] = starts[b];
        }
      }
      reached = next;
    });
    if (reached[last] === -Infinity) return null;

    const path = [{ ...this.#nodes[last], frames: 0 }];
    for (let node = last, end = scores.rows; end > 0;) {
      const { from, leaving, entering } = edges[arrivals[end - 1].edges[node]];
      const start = arrivals[end - 1].starts[node];
      const border = bestBorder(start, end, (t) => score(t, leaving) - score(t, entering));
      path[path.length - 1].frames += end - border;
      path.push({ ...this.#nodes[from], frames: border - start });
      node = from;
      end = start;
    }
    return path.reverse();
  }

  /** @param {Matrix} scores */
  #fillerScores({ rows, columns, data }) {
    const { phones } = this.#acoustics;
    return Float32Array.from({ length: rows }, (_, t) => {
      let best = -Infinity;
      for (let s = 0; s < columns; s++)
        if (phones[s] !== PAUSE && data[t * columns + s] > best) best = data[t * columns + s];
      return best - FILLER_COST;
    });
  }
}

/**
 * The frame at which a diphone's second state starts. Each state has at least one.
 * @param {number} start
 * @param {number} end
 * @param {(t: number) => number} lead By how much the first state scores better.
 */
function bestBorder(start, end, lead) {
  let best = { border: start + 1, total: 0 };
  for (let t = start + 1, total = 0; t < end - 1; t++) {
    total += lead(t);
    if (total > best.total) best = { border: t + 1, total };
  }
  return best.border;
}
