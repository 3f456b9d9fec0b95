// A header's value may be a secret, so no message here repeats what a file or variable holds.
import process from "node:process";
import type { Flags } from "./_flags.ts";
import { inputName, readInput } from "./_input.ts";
import { UsageError } from "./_usage_error.ts";
import { header } from "./_values.ts";

type Header = [name: string, value: string];

/** The headers of --header, --header-file and --header-env, or `undefined` if there are none. */
export async function readHeaders(flags: Flags): Promise<Header[] | undefined> {
  const headers = [
    ...flags.header ?? [],
    ...(await Promise.all(flags.headerFile?.map(fromFile) ?? [])).flat(),
    ...flags.headerEnv?.map(fromVariable) ?? [],
  ];
  return headers.length > 0 ? headers : undefined;
}

async function fromFile(path: string): Promise<Header[]> {
  const bytes = await readInput(path);
  // Windows PowerShell writes UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes);
  const headers = text.split(/\r\n?|\n/).flatMap((line, index) => {
    if (/^\s*(#|$)/.test(line)) return [];
    const found = header(line.trim());
    if (found?.[1]) return [found];
    throw new UsageError(`${inputName(path)}, line ${index + 1}: write a header as "Name: value".`);
  });
  if (headers.length === 0) throw new UsageError(`There is no header in ${inputName(path)}.`);
  return headers;
}

function fromVariable([name, variable]: Header): Header {
  const value = process.env[variable]?.trim();
  if (value) return [name, value];
  // If the user wrote $VARIABLE, what stands in the variable's place is the secret itself.
  throw new UsageError(
    `The variable for the header ${name} is not set. Export it, and give its name without a $.`,
  );
}
