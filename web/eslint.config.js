import js from "@eslint/js";
import globals from "globals";

const FOR_NODE = ["cli.js", "node/**", "test/**", "tools/**"];

export default [
  { ignores: ["types/"] },
  js.configs.recommended,
  // The codec runs in browsers and in Node, so it may use only what both have.
  { languageOptions: { globals: globals["shared-node-browser"] }, rules: { eqeqeq: "error", "prefer-const": "error" } },
  {
    ignores: FOR_NODE,
    rules: { "no-restricted-imports": ["error", { patterns: ["node:*"] }] },
  },
  { files: FOR_NODE, languageOptions: { globals: globals.nodeBuiltin } },
  { files: ["page/**"], languageOptions: { globals: { ...globals.browser, ...globals.serviceworker } } },
];
