/** Statistics of lists of numbers, and of the frames around each frame. */

/**
 * The mean, or 0 of nothing.
 * @param {ArrayLike<number>} values
 */
export function mean(values) {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total / Math.max(values.length, 1);
}

/**
 * The value that a share of the others lies below.
 * @param {ArrayLike<number>} values At least one.
 * @param {number} share
 */
export function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.round(share * (values.length - 1))];
}

/** @type {(values: ArrayLike<number>) => number} −∞ of nothing. Unlike Math.max, it takes any number of them. */
export function highest(values) {
  let most = -Infinity;
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i];
  return most;
}

/** @type {(values: number[]) => number} The place of the first lowest. */
export const placeOfLowest = (values) => values.reduce((best, value, i) => (value < values[best] ? i : best), 0);

/**
 * A statistic of the values within `reach` of each.
 * @param {Float32Array} values
 * @param {number} reach
 * @param {(near: Float32Array) => number} statistic
 */
export function running(values, reach, statistic) {
  return values.map((_, t) => statistic(values.subarray(Math.max(t - reach, 0), t + reach + 1)));
}

/**
 * The start and end of each run of frames that pass a test.
 * @param {number} start
 * @param {number} end
 * @param {(t: number) => boolean} passes
 */
export function runsWhere(start, end, passes) {
  /** @type {{start: number, end: number}[]} */
  const runs = [];
  for (let t = start; t < end; t++) {
    if (!passes(t)) continue;
    const last = runs.at(-1);
    if (last?.end === t) last.end++;
    else runs.push({ start: t, end: t + 1 });
  }
  return runs;
}

/**
 * Flags of 0 and 1, with their inner breaks of fewer than `shortest` frames filled.
 * @param {Float32Array} flags
 * @param {number} shortest
 */
export function bridged(flags, shortest) {
  const filled = flags.slice();
  for (const { start, end } of runsWhere(0, flags.length, (t) => !flags[t])) {
    if (start > 0 && end < flags.length && end - start < shortest) filled.fill(1, start, end);
  }
  return filled;
}
