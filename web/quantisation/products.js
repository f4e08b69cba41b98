/** The inner product that the codebook searches spend their time in. */

/**
 * Σ first[i] · second[start + i], over all of `first`. Four sums run side by side, so that none waits for another.
 * @param {Float32Array} first
 * @param {Float32Array} second
 * @param {number} start
 */
export function innerProduct(first, second, start) {
  let a = 0, b = 0, c = 0, d = 0, i = 0; // prettier-ignore
  for (; i + 3 < first.length; i += 4) {
    a += first[i] * second[start + i];
    b += first[i + 1] * second[start + i + 1];
    c += first[i + 2] * second[start + i + 2];
    d += first[i + 3] * second[start + i + 3];
  }
  for (; i < first.length; i++) a += first[i] * second[start + i];
  return a + b + c + d;
}
