/**
 * Moonshine's encoder and decoder, on onnxruntime.
 *
 * The decoder's file holds two copies of its graph, for the first token and for later ones, and each unpacks the
 * embeddings to floats. Loaded whole, that takes seconds and 280 MB. So it runs in three parts:
 *
 *     attention   the keys and values of the encoded speech, from the first token's graph
 *     step        the later tokens' graph, up to its last hidden state
 *     output      the product of that state and the embeddings, on our own kernel
 */

import { release } from "../../bytes.js";
import { Matrix } from "../../synthesis/dsp/matrix.js";
import { affineMaps } from "../../synthesis/nn/affine.js";
import { OnnxGraph } from "./onnx-graph.js";

/** @import { Affine } from "../../synthesis/nn/affine.js" */

/**
 * @typedef {object} Runtime What is used of onnxruntime-web. Its own types are not, since an app may lack it.
 * @property {{create(model: Uint8Array, options: any): Promise<InferenceSession>}} InferenceSession
 * @property {new (...args: any[]) => Tensor} Tensor
 * @property {{wasm?: {numThreads?: number}}} env
 */

/**
 * @typedef {object} InferenceSession
 * @property {readonly string[]} inputNames
 * @property {readonly string[]} outputNames
 * @property {(inputs: any) => Promise<Record<string, Tensor>>} run
 */

/** @typedef {{data: unknown, dims: readonly number[]}} Tensor */
/** @typedef {Record<string, Tensor>} Cache The attention's keys and values, by the names of the step's inputs. */

/**
 * @typedef {object} DecoderParts
 * @property {InferenceSession} attention
 * @property {Map<string, string>} projections For each key and value of the speech, the output of `attention` that has it.
 * @property {InferenceSession} step
 * @property {Affine} output
 */

const SESSION_OPTIONS = {
  intraOpNumThreads: 1,
  logSeverityLevel: 4,
  enableCpuMemArena: false,
  // It has one thread all the same. But in this mode it plans no reuse of buffers, which is a third of loading.
  executionMode: "parallel",
  extra: {
    // So the convolutions' weights are unpacked once, and not at each run.
    session: { disable_quant_qdq: "1" },
    // These take time, and find nothing that makes Moonshine faster.
    optimization: {
      disable_specified_optimizers: "AttentionFusion;TransposeOptimizer;CommonSubexpressionElimination;ConstantSharing",
    },
  },
};

/** More than the encoder's frames in 30 s. */
const MOST_POSITIONS = 2048;

/**
 * @param {Runtime} runtime
 * @param {Uint8Array} model
 */
export function openEncoder(runtime, model) {
  const graph = new OnnxGraph(model);
  return openPart(runtime, graph, graph.outputNames);
}

/**
 * @param {Runtime} runtime
 * @param {Uint8Array} model The merged decoder.
 * @param {number} hiddenSize
 * @returns {Promise<DecoderParts>}
 */
export async function openDecoder(runtime, model, hiddenSize) {
  const first = new OnnxGraph(model, "else_branch");
  const later = new OnnxGraph(model, "then_branch");
  const [hidden, dequantised] = later.producerOf("logits").inputs;
  const [transposed, scale] = later.producerOf(dequantised).inputs;
  const [embeddings] = later.producerOf(transposed).inputs;
  // Each is taken before it is reshaped and transposed into heads, since that depends on the whole graph.
  const ofSpeech = first.outputNames.filter((name) => name.includes(".encoder."));
  const projections = ofSpeech.map((name) => first.producerOf(first.producerOf(name).inputs[0]).inputs[0]);
  const ofTokens = later.outputNames.filter((name) => name.includes(".decoder."));
  return {
    step: await openPart(runtime, later, [hidden, ...ofTokens]),
    attention: await openPart(runtime, first, projections),
    projections: new Map(ofSpeech.map((name, n) => [name, projections[n]])),
    output: await outputLayer(later.weightBytes(embeddings), later.weightBytes(scale), hiddenSize),
  };
}

/**
 * @param {Runtime} runtime
 * @param {OnnxGraph} graph
 * @param {string[]} outputs
 */
function openPart(runtime, graph, outputs) {
  if (runtime.env.wasm) runtime.env.wasm.numThreads = 1;
  replaceCasts(graph);
  const part = graph.extract(outputs);
  return runtime.InferenceSession.create(part, SESSION_OPTIONS).finally(() => release(part));
}

/**
 * Convert to floats by other operators than Cast. In onnxruntime-web that is one function of 490 kB, which Chromium
 * optimises after a few calls, for 2.4 s and 100 MB. A Cast that follows a product is fused with it, and can stay.
 * @param {OnnxGraph} graph
 */
function replaceCasts(graph) {
  graph.addWeight("zero", 0);
  graph.addWeight("one", 1);
  graph.addWeight("counting", [...Array(MOST_POSITIONS).keys()]);
  for (const cast of graph.nodes.filter(({ operator }) => operator === "Cast")) {
    const [source] = cast.inputs;
    const kind = graph.hasWeight(source) ? "weight" : graph.producerOf(source).operator;
    if (kind === "weight") graph.replace(cast, "DequantizeLinear", [source, "one"]);
    if (kind === "Greater") graph.replace(cast, "Where", [source, "one", "zero"]);
    // In Moonshine these give a head's width, and positions.
    if (kind === "Slice" || kind === "Unsqueeze") graph.replace(cast, "Gather", ["counting", source]);
  }
}

/**
 * The map from hidden states to logits. The embeddings' zero point would add the same to each, so it is left out.
 * @param {Uint8Array} embeddings (tokens, hiddenSize)
 * @param {Uint8Array} scaleBytes One float.
 * @param {number} hiddenSize
 * @returns {Promise<Affine>}
 */
async function outputLayer(embeddings, scaleBytes, hiddenSize) {
  if (scaleBytes.length !== Float32Array.BYTES_PER_ELEMENT) throw new Error("its embeddings have several scales");
  const scale = new DataView(scaleBytes.buffer, scaleBytes.byteOffset).getFloat32(0, true);
  const weight = { rows: embeddings.length / hiddenSize, columns: hiddenSize, data: embeddings };
  return scaledBy(scale, (await affineMaps([{ weight }]))[0]);
}

/** @type {(scale: number, map: Affine) => Affine} Apart from `outputLayer`, so that it keeps no file in memory. */
const scaledBy = (scale, map) => (x) =>
  map(
    new Matrix(
      x.rows,
      x.columns,
      x.data.map((value) => scale * value),
    ),
  );

export class MoonshineNetwork {
  #runtime;
  #encoder;
  #decoder;
  #config;

  /**
   * @param {Runtime} runtime
   * @param {InferenceSession} encoder
   * @param {DecoderParts} decoder
   * @param {Record<string, number>} config
   */
  constructor(runtime, encoder, decoder, config) {
    this.#runtime = runtime;
    this.#encoder = encoder;
    this.#decoder = decoder;
    this.#config = config;
  }

  /**
   * The cache before the first token. All paths share the keys and values of the speech.
   * @param {Float32Array} sound
   * @returns {Promise<Cache>}
   */
  async encode(sound) {
    const { Tensor } = this.#runtime;
    const { attention, projections, step } = this.#decoder;
    const { hidden_size: size, decoder_num_key_value_heads: heads } = this.#config;
    const [encoded] = Object.values(await this.#encoder.run({ input_values: new Tensor(sound, [1, sound.length]) }));
    const empty = new Tensor(new Float32Array(), [1, heads, 0, size / heads]);
    const ofTokens = step.inputNames.filter((name) => name.includes(".decoder.")).map((name) => [name, empty]);
    const projected = await attention.run({ encoder_hidden_states: encoded });
    const ofSpeech = [...projections].map(([name, output]) => [name, this.#byHead(projected[output], heads)]);
    return asCache(Object.fromEntries([...ofTokens, ...ofSpeech]));
  }

  /**
   * @param {Tensor} projected (1, frames, heads · width)
   * @param {number} heads
   * @returns {Tensor} (1, heads, frames, width)
   */
  #byHead({ data, dims: [, frames, size] }, heads) {
    const width = size / heads;
    const source = new Matrix(frames * heads, width, /** @type {Float32Array} */ (data));
    const split = new Float32Array(frames * size);
    for (let head = 0; head < heads; head++) {
      for (let t = 0; t < frames; t++) split.set(source.row(t * heads + head), (head * frames + t) * width);
    }
    return new this.#runtime.Tensor(split, [1, heads, frames, width]);
  }

  /**
   * The logits of each path's next token, less a constant, and the cache with their latest tokens.
   * @param {number[]} latest Each path's token.
   * @param {Cache} cache
   */
  async step(latest, cache) {
    const { step, output } = this.#decoder;
    const tokens = new this.#runtime.Tensor(BigInt64Array.from(latest, BigInt), [latest.length, 1]);
    const { [step.outputNames[0]]: hidden, ...present } = await step.run({ ...cache, input_ids: tokens });
    const states = new Matrix(latest.length, this.#config.hidden_size, /** @type {Float32Array} */ (hidden.data));
    return { logits: output(states), cache: { ...cache, ...asCache(present) } };
  }

  /**
   * The cache for new paths, each of which has the keys and values of its parent.
   * @param {Cache} cache
   * @param {number[]} parents
   * @returns {Cache}
   */
  inherited(cache, parents) {
    const entries = Object.entries(cache).map(([name, tensor]) => {
      if (name.includes(".encoder.")) return [name, tensor];
      const old = /** @type {Float32Array} */ (tensor.data);
      const size = old.length / tensor.dims[0];
      const data = new Float32Array(parents.length * size);
      parents.forEach((parent, n) => data.set(old.subarray(parent * size, (parent + 1) * size), n * size));
      return [name, new this.#runtime.Tensor(data, tensor.dims.with(0, parents.length))];
    });
    return Object.fromEntries(entries);
  }
}

/** @type {(outputs: Record<string, Tensor>) => Cache} */
const asCache = (outputs) =>
  Object.fromEntries(
    Object.entries(outputs).map(([name, tensor]) => [name.replace("present", "past_key_values"), tensor]),
  );
