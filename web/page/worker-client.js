/** Calls into a worker. All reading, speaking and encoding happens in workers, so that the page never waits for it. */

/** @import { Refusal } from "./types.js" */

const IDLE_CHECK_MS = 100;
const CANNOT_START = "A part of the page could not start. The network may be down, or the browser too old.";

/** @template {Record<string, (...given: never[]) => unknown>} Jobs What the worker serves. */
export class WorkerClient {
  /** @type {Worker | undefined} */
  #worker;
  /** @type {{ resolve: (result: never) => void, reject: (refusal: Refusal) => void }[]} It answers in order. */
  #waiting = [];
  #script;
  #ready;

  /**
   * @param {URL} script
   * @param {Promise<unknown>} ready The worker starts at the first call after this is fulfilled.
   */
  constructor(script, ready) {
    this.#script = script;
    this.#ready = ready;
  }

  /**
   * Run a job after those asked for before. If it fails, the promise is rejected with a `Refusal`.
   * @template {keyof Jobs} Name
   * @param {Name} name
   * @param {Parameters<Jobs[Name]>} given
   * @returns {Promise<Awaited<ReturnType<Jobs[Name]>>>}
   */
  async call(name, ...given) {
    await this.#ready;
    this.#worker ??= this.#start();
    this.#worker.postMessage({ name, given });
    /** @type {Promise<never>} */
    const answer = new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
    return answer;
  }

  /**
   * End the worker, which frees its memory. The next call starts another.
   * @param {Refusal} [refusal] For the calls that it has not answered.
   */
  stop(refusal = { code: "stopped", message: "The work was stopped." }) {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const { reject } of this.#waiting.splice(0)) reject(refusal);
  }

  /** End the worker as soon as nothing waits for it. */
  stopWhenIdle() {
    // After a timeout, so that a caller who has just been answered can ask again.
    setTimeout(() => (this.#waiting.length ? this.stopWhenIdle() : this.stop()), IDLE_CHECK_MS);
  }

  #start() {
    const worker = new Worker(this.#script, { type: "module" });
    worker.onmessage = ({ data }) => {
      const caller = this.#waiting.shift();
      if (data.refusal) caller?.reject(data.refusal);
      else caller?.resolve(/** @type {never} */ (data.result));
    };
    worker.onerror = (event) => this.stop({ code: "failed", message: event.message || CANNOT_START });
    return worker;
  }
}
