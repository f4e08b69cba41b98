/** Written by tools/fit-confidence.js, from 4257 words. */

/** @type {import("./confidence.js").Estimator} */
export const ESTIMATOR = {
  weights: {
    bias: -1.196,
    fit: 0.5991,
    worstFit: 0.132,
    posterior: 0.3756,
    shortfall: 0.514,
    entropy: 0.5303,
    logPhones: 0.7018,
    logSteps: -0.2117,
    hurried: -0.8119,
    logChance: -0.1033,
    logMischance: -0.6492,
    share: 1.056,
    logRivalShare: -0.1876,
    surprise: -0.08203,
    nextSurprise: -0.03286,
    unknown: -1.975,
    fitBeside: 0.364,
    fitOverall: 0.7207,
    entropyBeside: 0.2161,
    entropyOverall: 0.356,
    logMischanceBeside: -0.1343,
    logMischanceOverall: -0.3432,
    logRivalShareBeside: 0.01893,
    logRivalShareOverall: -0.08074,
    logWords: -0.6739,
  },
  doubtfulBelow: 0.8757,
  costlyBelow: 0.951,
};
