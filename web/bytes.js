/** Joining arrays of bytes, and giving up large ones. */

/** @param {Uint8Array[]} pieces */
export function concatenatedBytes(pieces) {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/**
 * Give an array's whole buffer back now, where the engine can. Its collector would wait until after memory's peak.
 * @param {Uint8Array} bytes
 */
export function release({ buffer }) {
  Object(buffer).transfer?.(0);
}
