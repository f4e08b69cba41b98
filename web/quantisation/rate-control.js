/** Rate control: finding the step and the λ at which a phrase's symbols fill their budget. */

import { FORMATS } from "../bitstream/formats.js";
import { COARSEST_LAMBDA } from "./phrase-quantiser.js";

/** @import { PhraseQuantiser, Trial } from "./phrase-quantiser.js" */

const COARSEST_STEP = FORMATS[1].steps.length - 1;
/** The λ that the coarsest step is meant for. Each finer one is for half as much. */
const COARSEST_STEP_LAMBDA = 38.4;
/** A step serves while λ lies within these factors of its own. Spare bits do more for the speaker than in a finer step. */
const [LOWEST_SHARE, HIGHEST_SHARE] = [0.3, 1];
const BISECTIONS = 5;

/** @type {(step: number) => number} */
const lambdaOf = (step) => COARSEST_STEP_LAMBDA / 2 ** (COARSEST_STEP - step);

/** @type {(quantiser: PhraseQuantiser) => Trial} The fewest bits that the phrase can take. */
export const coarsest = (quantiser) => quantiser.at(COARSEST_LAMBDA, COARSEST_STEP);

/**
 * The finest symbols found within so many bits, or else the coarsest.
 * @param {PhraseQuantiser} quantiser
 * @param {number} allowedBits
 */
export function fitPhrase(quantiser, allowedBits) {
  let best = coarsest(quantiser);
  if (best.bits > allowedBits) return best;

  // The finest step that fits. Finer ones take longer to try, so the search starts from the coarse end.
  let step = COARSEST_STEP;
  let coarse = COARSEST_LAMBDA;
  for (let finer = COARSEST_STEP; finer >= 0; finer--) {
    const trial = quantiser.at(HIGHEST_SHARE * lambdaOf(finer), finer);
    if (trial.bits > allowedBits) break;
    best = trial;
    step = finer;
    coarse = HIGHEST_SHARE * lambdaOf(finer);
  }

  let fine = LOWEST_SHARE * lambdaOf(step);
  for (let count = 0; count < BISECTIONS; count++) {
    const lambda = Math.sqrt(fine * coarse);
    const trial = quantiser.at(lambda, step);
    if (trial.bits > allowedBits) {
      fine = lambda;
    } else {
      coarse = lambda;
      best = trial;
    }
  }
  return quantiser.filledUp(best, allowedBits);
}
