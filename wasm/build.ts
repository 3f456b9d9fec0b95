// Compiles assembly/ into _bytes.ts. With --check it only fails if that file is stale.

import asc from "npm:assemblyscript@0.28.20/asc";

/** Before version 115, Chrome refuses to compile more than this synchronously on a page. */
const SYNC_COMPILE_LIMIT = 4096;
const TARGET = new URL("_bytes.ts", import.meta.url);
const FLAGS = "-O3 --converge --noAssert --runtime stub --enable simd --initialMemory 1".split(" ");

async function compile(entry: string): Promise<Uint8Array> {
  let binary = new Uint8Array();
  const { error, stderr } = await asc.main([entry, "-o", "core.wasm", ...FLAGS], {
    // The sources import with an extension, as Deno's tools expect, and the compiler adds another.
    readFile: (name: string): Promise<string | null> =>
      Deno.readTextFile(new URL(name.replace(/\.ts\.ts$/, ".ts"), import.meta.url))
        .catch(() => null),
    writeFile: (_name: string, contents: Uint8Array | string): void => {
      if (typeof contents !== "string") binary = contents.slice();
    },
  });
  if (error) fail(`${stderr.toString()}${error.message}`);
  if (binary.length > SYNC_COMPILE_LIMIT) {
    fail(`${entry} gives ${binary.length} bytes, and some browsers stop at ${SYNC_COMPILE_LIMIT}.`);
  }
  return binary;
}

function embed(name: string, what: string, binary: Uint8Array): string {
  const lines = btoa(String.fromCharCode(...binary)).match(/.{1,96}/g) ?? [];
  return `
/** The compiled ${what}. \`atob\` ignores the line breaks. */
export const ${name}: string = \`
${lines.join("\n")}
\`;
`;
}

function fail(message: string): never {
  console.error(message);
  Deno.exit(1);
}

const core = await compile("assembly/mod.ts");
const scanner = await compile("assembly/xml/mod.ts");
const source = "// Generated from assembly/ by `deno task build:wasm`. Do not edit.\n" +
  embed("CORE_BASE64", "date core", core) + embed("SCANNER_BASE64", "XML scanner", scanner);
if (!Deno.args.includes("--check")) {
  await Deno.writeTextFile(TARGET, source);
} else if ((await Deno.readTextFile(TARGET)).replaceAll("\r\n", "\n") !== source) {
  fail("wasm/_bytes.ts differs from what wasm/assembly/ compiles to. Run `deno task build:wasm`.");
}
console.log(`wasm/_bytes.ts is up to date (${core.length} and ${scanner.length} bytes of WASM).`);
