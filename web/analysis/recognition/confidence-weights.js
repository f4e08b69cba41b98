/** @type {import("./confidence.js").Estimator} */
export const ESTIMATOR = {
  weights: { bias: 2, logChance: 1, fit: 0.8, share: 1.5 },
  doubtfulBelow: 0.8,
  costlyBelow: 0.9,
};
