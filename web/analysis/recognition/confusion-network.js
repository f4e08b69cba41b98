/**
 * From Moonshine's N-best list to a confusion network, and to what the list says of each word that the search chose.
 *
 * All the token strings are aligned to the best. A token on which they agree is a slot of its own, and whatever lies
 * between two such tokens is one slot with several readings. A reading's cost is
 *
 *     −a · log(its share of the list's probability) − b · log(its probability under the tables' word bigram)
 */

import { ESCAPE } from "../../bitstream/phones.js";
import { headerFor, Replay } from "../../bitstream/writer.js";
import { shownAs, tokensOf } from "../../language/tokens.js";
import { sum } from "../../synthesis/dsp/numbers.js";
import { runsWhere } from "../dsp/statistics.js";

/** @import { Token } from "../../language/tokens.js" */
/** @import { Model } from "../../synthesis/model.js" */
/** @import { Models } from "../models.js" */
/** @import { Hypothesis } from "./moonshine.js" */
/** @import { Slot } from "./word-search.js" */

/** @typedef {Token & {logP: number}} Proposed With Moonshine's log probability of it. */
/** @typedef {{tokens: Proposed[], share: number}} Proposal */
/** @typedef {{share: number, rivals: {text: string, share: number, standsAlone: boolean}[]}} Opinion The likeliest rival is first. */

/** a and b, above. They were tuned on held-out Common Voice and LibriSpeech speakers. */
const [PROPOSAL_WEIGHT, BIGRAM_WEIGHT] = [6, 0.8];
/** In nats: for a word outside the lexicon beyond an escape's cost, and against the bigram's liking for fewer words. */
const [UNKNOWN_COST, WORD_BONUS] = [9, 3];
const MOST_PROPOSALS = 16;
/** Fewer than anyone says. An encoder-decoder model may stop early. */
const FEWEST_WORDS_A_SECOND = 1.4;

/**
 * The hypotheses as tokens, the best first. Those that differ only in case or punctuation pool their shares.
 * @param {Hypothesis[]} hypotheses
 * @param {number} spokenS One with too few words for this much speech is passed over, if there is a longer one.
 * @param {Models} models
 * @returns {Proposal[]}
 */
export function proposalsOf(hypotheses, spokenS, { lexicon }) {
  const all = hypotheses.map(({ text, logP, pieces }) => {
    const tokens = tokensOf(text, lexicon).filter(({ readings }) => readings.length);
    const proposed = tokens.map((token) => {
      const own = pieces.filter(({ at }) => at >= token.at && at < token.at + token.typed.length);
      return { ...token, logP: sum(own.map((piece) => piece.logP)) };
    });
    return { tokens: proposed, share: Math.exp(logP - hypotheses[0].logP) };
  });
  const whole = all.filter(({ tokens }) => wordsOf(tokens).length >= FEWEST_WORDS_A_SECOND * spokenS);
  const kept = pooled(whole.length ? whole : all).slice(0, MOST_PROPOSALS);
  const total = sum(kept.map(({ share }) => share));
  return kept.map(({ tokens, share }) => ({ tokens, share: share / total }));
}

/**
 * @param {Proposal[]} proposals
 * @param {Models} models
 * @returns {Slot[]}
 */
export function confusionNetwork(proposals, { model, lexicon }) {
  const best = proposals[0].tokens;
  if (!best.length) return [];
  const aligned = proposals.map(({ tokens }) => alignedTo(best, tokens));
  const isDisputed = (/** @type {number} */ n) => aligned.some((own) => keyOf(own[n]) !== keyOf([best[n]]));
  const disputes = new Map(runsWhere(0, best.length, isDisputed).map(({ start, end }) => [start, end]));
  const slots = [];
  for (let start = 0, end; start < best.length; start = end) {
    const stop = (end = disputes.get(start) ?? start + 1);
    const readings = pooled(proposals.map(({ share }, n) => ({ tokens: aligned[n].slice(start, stop).flat(), share })));
    const before = wordsOf(best.slice(0, start)).slice(-1);
    const after = wordsOf(best.slice(stop)).slice(0, 1);
    const costs = readings.map(({ tokens, share }) => {
      if (readings.length === 1) return 0;
      const words = [...before, ...wordsOf(tokens), ...after].map((word) => lexicon.numberOf(word));
      const ofWords = words.map((word, n) => bigramNats(words[n - 1] ?? ESCAPE, word, model) - WORD_BONUS);
      const unknown = words.filter((word) => word === ESCAPE).length;
      return -PROPOSAL_WEIGHT * Math.log(share) + BIGRAM_WEIGHT * (sum(ofWords) + UNKNOWN_COST * unknown);
    });
    slots.push(readings.map(({ tokens }, n) => ({ tokens, cost: costs[n] - Math.min(...costs) })));
  }
  return slots;
}

/**
 * For each chosen token, the share of the proposals that have it there, and what the others have in its place.
 * @param {Token[]} chosen
 * @param {{tokens: Token[], share: number}[]} proposals
 * @returns {Opinion[]}
 */
export function opinionsOf(chosen, proposals) {
  const aligned = proposals.map(({ tokens }) => alignedTo(chosen, tokens));
  return chosen.map((token, n) => {
    const readings = pooled(proposals.map(({ share }, k) => ({ tokens: aligned[k][n], share })));
    const others = readings.filter(({ tokens }) => keyOf(tokens) !== keyOf([token]));
    const rivals = others.map(({ tokens, share }) => {
      const standsAlone = aligned.some((own) => keyOf(own[n]) === keyOf(tokens) && replacesOneToken(own, chosen, n));
      return { text: tokens.map(shownAs).join(" "), share, standsAlone };
    });
    return { share: Math.max(1 - sum(rivals.map(({ share }) => share)), 0), rivals };
  });
}

/**
 * Whether what a proposal has at a place stands for that token alone. It does not where the proposal parts the words
 * otherwise, as with "everyone" for "every one".
 * @param {Token[][]} aligned
 * @param {Token[]} chosen
 * @param {number} place
 */
function replacesOneToken(aligned, chosen, place) {
  const differing = [place - 1, place + 1].filter((n) => aligned[n] && keyOf(aligned[n]) !== keyOf([chosen[n]]));
  return differing.every((n) => aligned[n].length === 1 && aligned[place].length === 1);
}

/**
 * −log p(word | previous), by the tables' bigram.
 * @param {number} previous
 * @param {number} word
 * @param {Model} model
 */
export function bigramNats(previous, word, { tables, phonetics: { bigram } }) {
  const replay = new Replay(headerFor(false), tables, { word: bigram.symbolsFor(previous, word) });
  bigram.readWord(replay, previous);
  return Math.LN2 * replay.bits;
}

/** @type {(tokens: Token[]) => string[]} In their usual readings. */
const wordsOf = (tokens) => tokens.flatMap(({ readings }) => readings[0]);

/** @type {(tokens: Token[]) => string} */
const keyOf = (tokens) => wordsOf(tokens).join(" ");

/**
 * One proposal for each string of words, with the shares of all its copies, the likeliest first.
 * @template {Token} T
 * @param {{tokens: T[], share: number}[]} proposals
 */
function pooled(proposals) {
  /** @type {Map<string, {tokens: T[], share: number}>} */
  const byWords = new Map();
  for (const { tokens, share } of proposals) {
    const first = byWords.get(keyOf(tokens)) ?? { tokens, share: 0 };
    byWords.set(keyOf(tokens), { ...first, share: first.share + share });
  }
  return [...byWords.values()].sort((a, b) => b.share - a.share);
}

/**
 * What `others` has in the place of each token of `base`. A token that it adds goes with a neighbour that differs, or
 * else with the next.
 * @template {Token} T
 * @param {Token[]} base
 * @param {T[]} others
 */
function alignedTo(base, others) {
  const [baseKeys, otherKeys] = [base, others].map((tokens) => tokens.map((token) => keyOf([token])));
  /** @type {T[][]} */
  const places = base.map(() => []);
  let latest = { place: -1, differs: false };
  for (const [place, other] of editPairs(baseKeys, otherKeys)) {
    if (place !== null) latest = { place, differs: other === null || baseKeys[place] !== otherKeys[other] };
    if (other === null) continue;
    const goesOn = place === null && !latest.differs;
    places[Math.min(latest.place + Number(goesOn), base.length - 1)]?.push(others[other]);
  }
  return places;
}

/**
 * An alignment of two strings with the fewest edits, as pairs of their places. Null stands against an added word.
 * @param {string[]} first
 * @param {string[]} second
 */
export function editPairs(first, second) {
  const edits = [Array.from({ length: second.length + 1 }, (_, j) => j)];
  /** @type {(i: number, j: number) => number} */
  const byPairing = (i, j) => (i && j ? edits[i - 1][j - 1] + Number(first[i - 1] !== second[j - 1]) : Infinity);
  for (let i = 1; i <= first.length; i++) {
    edits.push([i]);
    for (let j = 1; j <= second.length; j++)
      edits[i][j] = Math.min(byPairing(i, j), edits[i - 1][j] + 1, edits[i][j - 1] + 1);
  }
  /** @type {[number | null, number | null][]} */
  const pairs = [];
  for (let i = first.length, j = second.length; i || j;) {
    if (edits[i][j] === byPairing(i, j)) pairs.push([--i, --j]);
    else if (i && edits[i][j] === edits[i - 1][j] + 1) pairs.push([--i, null]);
    else pairs.push([null, --j]);
  }
  return pairs.reverse();
}
