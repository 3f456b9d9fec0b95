import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import process from "node:process";
import { buffer } from "node:stream/consumers";
import { UsageError } from "./_usage_error.ts";

export function inputName(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** Reads a file that the command line names, or standard input for "-". */
export async function readInput(path: string): Promise<Uint8Array<ArrayBuffer>> {
  try {
    return new Uint8Array(await (path === "-" ? buffer(process.stdin) : readFile(path)));
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === "EISDIR") throw new UsageError(`${path} is a folder. Name a file in it.`);
    if (code === "EACCES") throw new UsageError(`You may not read ${path}. Check its permissions.`);
    if (code !== "ENOENT" && code !== "ENOTDIR") throw error;
    const isFileName = /^[^/]*\.(opml|txt|xml|json|rss|atom|csv|tsv|md)$/i.test(path);
    const mayBeAddress = !isFileName && /^(localhost\b|[^./\\]+[.:@]\w)/.test(path);
    // With its scheme in front, the password in such an address is masked.
    throw new UsageError(
      mayBeAddress
        ? `There is no such file. If it is an address, write https://${path}`
        : `There is no file ${resolve(path)}. Check the name.`,
    );
  }
}
