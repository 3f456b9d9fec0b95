// @ts-nocheck: AssemblyScript, which its own compiler checks.

// The XML scanner. `deno task build:wasm` compiles it into ../../_bytes.ts.

export { hasControls, hashBytes } from "./bytes.ts";
export { nextTag, open, rewriteText, skipTo } from "./tags.ts";
