/**
 * The graph of an ONNX model, from which parts can be taken as by `onnx.utils.extract_model`. A model is a protocol
 * buffer, and its graph lists nodes that name their inputs and outputs. What is kept is copied as it is.
 */

import { concatenatedBytes } from "../../bytes.js";
import { delimitedField, encode, fieldsOf } from "../../protobuf.js";

/** @typedef {{operator: string, inputs: string[], outputs: string[], bytes: Uint8Array}} Node */

// The numbers of the fields in onnx.proto.
const MODEL = { graph: 7 };
const GRAPH = { node: 1, name: 2, initializer: 5, input: 11, output: 12 };
const NODE = { input: 1, output: 2, operator: 4, attribute: 5 };
const ATTRIBUTE = { name: 1, graph: 6 };
const TENSOR = { dims: 1, type: 2, floatData: 4, name: 8, rawData: 9 };
const VALUE_INFO = { name: 1 };
const FLOAT = 1;

const utf8 = new TextDecoder();

/** @type {(message: Uint8Array, number: number) => Uint8Array[]} Each value of a field that holds bytes. */
const valuesOf = (message, number) =>
  fieldsOf(message).flatMap((field) => (field.number === number && typeof field.value !== "number" ? field.value : []));

/** @type {(message: Uint8Array, number: number) => string[]} */
const textsOf = (message, number) => valuesOf(message, number).map((bytes) => utf8.decode(bytes));

/** @type {(number: number, text: string) => Uint8Array[]} */
const textField = (number, text) => delimitedField(number, [new TextEncoder().encode(text)]);

export class OnnxGraph {
  #settings;
  #weights;
  #inputs;

  /**
   * @param {Uint8Array} model
   * @param {"then_branch" | "else_branch"} [branch] Of the model's `If`. It shares the model's inputs and weights.
   */
  constructor(model, branch) {
    const [outer] = valuesOf(model, MODEL.graph);
    if (!outer) throw new Error("it has no graph");
    const graph = branch ? branchOf(outer, branch) : outer;
    const weights = [outer, graph].flatMap((each) => valuesOf(each, GRAPH.initializer));

    this.#settings = fieldsOf(model).filter(({ number }) => number !== MODEL.graph);
    this.#weights = new Map(weights.map((tensor) => [textsOf(tensor, TENSOR.name)[0], tensor]));
    this.#inputs = new Map(valuesOf(outer, GRAPH.input).map((input) => [textsOf(input, VALUE_INFO.name)[0], input]));
    /** In the order in which they can be computed. */
    this.nodes = valuesOf(graph, GRAPH.node).map(readNode);
    this.outputNames = valuesOf(graph, GRAPH.output).map((output) => textsOf(output, VALUE_INFO.name)[0]);
  }

  /**
   * The node that computes a value.
   * @param {string} name
   */
  producerOf(name) {
    const node = this.nodes.find(({ outputs }) => outputs.includes(name));
    if (!node) throw new Error(`its graph does not compute ${name}`);
    return node;
  }

  /** @param {string} name */
  hasWeight(name) {
    return this.#weights.has(name);
  }

  /**
   * A view of a weight's values.
   * @param {string} name
   */
  weightBytes(name) {
    const tensor = this.#weights.get(name);
    if (!tensor) throw new Error(`its graph has no weight ${name}`);
    return valuesOf(tensor, TENSOR.rawData)[0] ?? valuesOf(tensor, TENSOR.floatData)[0];
  }

  /**
   * @param {string} name
   * @param {number | number[]} values A scalar or a vector, of floats.
   */
  addWeight(name, values) {
    const tensor = encode(
      {
        length: [TENSOR.dims, "varint"],
        type: [TENSOR.type, "varint"],
        name: [TENSOR.name, "string"],
        data: [TENSOR.rawData, "bytes"],
      },
      {
        length: Array.isArray(values) ? values.length : undefined,
        type: FLOAT,
        name,
        data: new Uint8Array(Float32Array.from([values].flat()).buffer),
      },
    );
    this.#weights.set(name, tensor);
  }

  /**
   * Compute a node's outputs by another operator, without attributes.
   * @param {Node} node
   * @param {string} operator
   * @param {string[]} inputs
   */
  replace(node, operator, inputs) {
    const bytes = concatenatedBytes([
      ...inputs.flatMap((name) => textField(NODE.input, name)),
      ...node.outputs.flatMap((name) => textField(NODE.output, name)),
      ...textField(NODE.operator, operator),
    ]);
    Object.assign(node, { operator, inputs, bytes });
  }

  /**
   * A model that computes these values, and holds only what they depend on.
   * @param {string[]} outputs
   */
  extract(outputs) {
    const needed = new Set(outputs);
    const nodes = [];
    for (const node of this.nodes.toReversed()) {
      if (!node.outputs.some((name) => needed.has(name))) continue;
      nodes.push(node.bytes);
      for (const name of node.inputs) needed.add(name);
    }
    /** @type {(byName: Map<string, Uint8Array>) => Uint8Array[]} */
    const neededOf = (byName) => [...byName].filter(([name]) => needed.has(name)).map(([, bytes]) => bytes);
    const graph = [
      ...textField(GRAPH.name, "part"),
      ...nodes.reverse().flatMap((node) => delimitedField(GRAPH.node, [node])),
      ...neededOf(this.#weights).flatMap((tensor) => delimitedField(GRAPH.initializer, [tensor])),
      ...neededOf(this.#inputs).flatMap((input) => delimitedField(GRAPH.input, [input])),
      ...outputs.flatMap((name) => delimitedField(GRAPH.output, textField(VALUE_INFO.name, name))),
    ];
    return concatenatedBytes([...this.#settings.map(({ whole }) => whole), ...delimitedField(MODEL.graph, graph)]);
  }
}

/**
 * @param {Uint8Array} graph
 * @param {string} name
 */
function branchOf(graph, name) {
  const attributes = valuesOf(graph, GRAPH.node).flatMap((node) => valuesOf(node, NODE.attribute));
  const attribute = attributes.find((each) => textsOf(each, ATTRIBUTE.name)[0] === name);
  if (!attribute) throw new Error(`its graph has no ${name}`);
  return valuesOf(attribute, ATTRIBUTE.graph)[0];
}

/**
 * @param {Uint8Array} bytes
 * @returns {Node}
 */
function readNode(bytes) {
  const fields = fieldsOf(bytes);
  /** @type {(wanted: number) => string[]} */
  const texts = (wanted) =>
    fields.filter(({ number }) => number === wanted).map(({ value }) => utf8.decode(/** @type {Uint8Array} */ (value)));
  return { operator: texts(NODE.operator)[0], inputs: texts(NODE.input), outputs: texts(NODE.output), bytes };
}
