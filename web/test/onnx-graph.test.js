import assert from "node:assert/strict";
import test from "node:test";

import { OnnxGraph } from "../analysis/recognition/onnx-graph.js";
import { concatenatedBytes } from "../bytes.js";
import { delimitedField } from "../protobuf.js";

/** @type {(...fields: [number, string | Uint8Array][]) => Uint8Array} By the field numbers of onnx.proto. */
const message = (...fields) =>
  concatenatedBytes(
    fields.flatMap(([number, value]) =>
      delimitedField(number, [typeof value === "string" ? new TextEncoder().encode(value) : value]),
    ),
  );
/** @type {(inputs: string[], output: string) => [number, Uint8Array]} */
const node = (inputs, output) => [
  1,
  message(...inputs.map((name) => /** @type {[number, string]} */ ([1, name])), [2, output]),
];
/** @type {(name: string) => [number, Uint8Array]} */
const weight = (name) => [5, message([8, name], [9, `values of ${name}`])];
/** @type {(name: string) => [number, Uint8Array]} */
const input = (name) => [11, message([1, name])];

const inner = message(node(["x", "shared"], "a"), node(["y", "unused"], "b"), node(["a", "own"], "c"), weight("own"));
const choice = message([5, message([1, "then_branch"], [6, inner])]);
const model = message(
  [2, "producer"],
  [7, message([1, choice], weight("shared"), weight("unused"), input("x"), input("y"))],
);

test("a part of a branch has the nodes, weights and inputs that its outputs depend on, and no others", () => {
  const nodes = [node(["x", "shared"], "a"), node(["a", "own"], "c")];
  const graph = message([2, "part"], ...nodes, weight("shared"), weight("own"), input("x"), [12, message([1, "c"])]);
  assert.deepEqual(new OnnxGraph(model, "then_branch").extract(["c"]), message([2, "producer"], [7, graph]));
});

test("a replaced node takes its new inputs, and a new weight comes with it", () => {
  const graph = new OnnxGraph(model, "then_branch");
  graph.addWeight("two", 2);
  graph.replace(graph.producerOf("c"), "Add", ["y", "two"]);
  const part = new OnnxGraph(graph.extract(["c"]));
  assert.deepEqual(
    part.nodes.map(({ operator, inputs, outputs }) => [operator, inputs, outputs]),
    [["Add", ["y", "two"], ["c"]]],
  );
  assert.deepEqual(part.weightBytes("two"), Uint8Array.of(0, 0, 0, 0x40));
});

test("a model that lacks a branch, a value or a weight is refused by its name", () => {
  assert.throws(() => new OnnxGraph(model, "else_branch"), /else_branch/);
  assert.throws(() => new OnnxGraph(model, "then_branch").producerOf("logits"), /logits/);
  assert.throws(() => new OnnxGraph(model, "then_branch").weightBytes("a"), /no weight a/);
  assert.throws(() => new OnnxGraph(message([2, "producer"])), /no graph/);
});
