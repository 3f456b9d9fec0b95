import { parseArgs } from "node:util";

/** The command's `--name N` options, each of which is a positive whole number with a default. */
export function readCounts<T extends Record<string, number>>(defaults: T): T {
  const options = Object.fromEntries(
    Object.keys(defaults).map((name) => [name, { type: "string" } as const]),
  );
  const given = Object.entries(parseArgs({ options }).values).map(([name, text]) => {
    if (/^[1-9]\d*$/.test(text!)) return [name, Number(text)];
    throw new RangeError(`--${name} must be a positive whole number, not ${text}`);
  });
  return { ...defaults, ...Object.fromEntries(given) };
}
