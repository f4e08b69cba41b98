/** Input that is refused. `code` names the cause for programs, as docs/format.md does, and `message` for people. */
export class CodecError extends Error {
  /**
   * @param {string} code Such as `not_a_stream`, `damaged`, `newer_format`, `wrong_model`, `cut_stream` or `too_long`.
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.name = "CodecError";
    this.code = code;
  }
}

/** A size limit that the words cannot meet. */
export class TooFewBytes extends CodecError {
  /**
   * @param {number} given
   * @param {number} needed The smallest limit that will do.
   * @param {"bytes" | "characters"} unit
   */
  constructor(given, needed, unit) {
    super("too_few_bytes", `The limit of ${given} ${unit} is too small: at least ${needed} are needed.`);
    this.needed = needed;
  }
}
