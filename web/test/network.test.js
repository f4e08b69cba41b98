import assert from "node:assert/strict";
import test from "node:test";

import { affineMaps } from "../synthesis/nn/affine.js";
import { Matrix, dot } from "../synthesis/dsp/matrix.js";
import { Noise } from "../synthesis/dsp/noise.js";
import { plainKernel, simdKernel } from "../synthesis/nn/kernel.js";
import { loadNetwork } from "../synthesis/nn/network.js";

const noise = new Noise();
/** @type {(rows: number, columns: number) => Matrix} */
const random = (rows, columns) => new Matrix(rows, columns, noise.take(rows * columns));
/** @type {(...shape: number[]) => {shape: number[], data: Float32Array}} */
const stored = (...shape) => ({ shape, data: noise.take(shape.reduce((a, b) => a * b)) });

const KERNELS = { SIMD: simdKernel, plain: async (/** @type {number} */ floats) => plainKernel(floats) };
for (const [name, kernel] of Object.entries(KERNELS)) {
  test(`the ${name} kernel multiplies matrices of any shape`, async () => {
    const shapes = [
      [1, 1],
      [42, 193],
      [9, 5],
      [64, 3],
    ];
    const all = shapes.map(([outputs, inputs]) => ({ weight: random(outputs, inputs), bias: noise.take(outputs) }));
    const maps = await affineMaps(all, kernel);
    for (const rows of [0, 1, 4, 71]) {
      all.forEach(({ weight, bias }, n) => {
        const x = random(rows, weight.columns);
        const y = maps[n](x);
        assert.deepEqual([y.rows, y.columns], [rows, weight.rows]);
        y.data.forEach((found, i) => {
          const [r, c] = [Math.floor(i / y.columns), i % y.columns];
          assert.ok(Math.abs(found - bias[c] - dot(weight.row(c), x.data, r * x.columns)) < 1e-4);
        });
      });
    }
  });
}

const LAYERS = [{ kind: "dense" }, { kind: "block", ahead: 2 }, { kind: "norm" }, { kind: "unfold" }];
const ARRAYS = {
  "0.weight": stored(6, 3),
  "0.bias": stored(6),
  "1.taps": stored(5, 6),
  "1.expand": stored(10, 6),
  "1.bias": stored(10),
  "1.contract": stored(6, 5),
};

test("an input in pieces gives what it gives whole", async () => {
  const network = await loadNetwork(LAYERS, ARRAYS);
  const x = random(20, 3);
  const pass = network.start();
  const cuts = [0, 1, 1, 2, 13, 20];
  const pieces = cuts.slice(1).map((end, n) => pass(x.span(cuts[n], end), end === 20));
  assert.deepEqual(
    pieces.map((piece) => piece.rows),
    [0, 0, 0, 22, 18],
  );
  assert.deepEqual(Matrix.stacked(pieces), network.start()(x, true));
});

test("a plane is a strided convolution over time and frequency, whole or in pieces", async () => {
  const [weight, bias] = [stored(5, 2, 3, 3), stored(5)];
  const network = await loadNetwork([{ kind: "plane" }], { "0.weight": weight, "0.bias": bias }, undefined, 6 * 2);
  const x = random(8, 6 * 2);
  const pass = network.start();
  const y = Matrix.stacked([pass(x.span(0, 3), false), pass(x.span(3), true)]);
  assert.deepEqual([y.rows, y.columns, network.stride], [4, 3 * 5, 2]);
  y.data.forEach((found, i) => {
    const [step, place, filter] = [Math.floor(i / 15), Math.floor(i / 5) % 3, i % 5];
    let wanted = bias.data[filter];
    for (let k = 0; k < 18; k++) {
      const [channel, t, f] = [Math.floor(k / 9), 2 * step + (Math.floor(k / 3) % 3) - 1, 2 * place + (k % 3) - 1];
      if (t >= 0 && f >= 0) wanted += weight.data[18 * filter + k] * x.row(t)[2 * f + channel];
    }
    assert.ok(Math.abs(found - Math.max(wanted, 0)) < 1e-4);
  });
});

test("the network runs where WebAssembly is forbidden", async (context) => {
  const x = random(9, 3);
  const wanted = (await loadNetwork(LAYERS, ARRAYS)).start()(x, true).data;
  const refusal = context.mock.method(WebAssembly, "instantiate", () => Promise.reject(new Error("forbidden")));
  const found = (await loadNetwork(LAYERS, ARRAYS)).start()(x, true).data;
  assert.equal(refusal.mock.callCount(), 1);
  assert.ok(wanted.every((value, i) => Math.abs(found[i] - value) < 1e-4));
});

test("unknown layers and arrays that do not fit are refused", async () => {
  await assert.rejects(loadNetwork([...LAYERS, { kind: "attention" }], ARRAYS), { code: "newer_format" });
  await assert.rejects(loadNetwork([...LAYERS, { kind: "dense" }], ARRAYS), { code: "bad_model" });
  await assert.rejects(loadNetwork(LAYERS, { ...ARRAYS, "1.contract": stored(7, 5) }), { code: "bad_model" });
});
