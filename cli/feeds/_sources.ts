import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import process from "node:process";
import { buffer } from "node:stream/consumers";
import { FeedError, readSubscriptions, type Subscription } from "../../mod.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { note } from "../terminal/_text.ts";

export function isUrl(source: string): boolean {
  return /^\s*([a-z][a-z\d+.-]+:\/\/|feed:http)/i.test(source);
}

function nameOf(source: string): string {
  return source === "-" ? "standard input" : source;
}

export async function readSource(source: string): Promise<Uint8Array<ArrayBuffer>> {
  try {
    return new Uint8Array(await (source === "-" ? buffer(process.stdin) : readFile(source)));
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === "EISDIR") throw new UsageError(`${source} is a folder. Name a file in it.`);
    if (code === "EACCES") {
      throw new UsageError(`You may not read ${source}. Check its permissions.`);
    }
    if (code !== "ENOENT" && code !== "ENOTDIR") throw error;
    throw new UsageError(noSuchFile(source));
  }
}

function noSuchFile(source: string): string {
  const isFileName = /^[^/]*\.(opml|txt|xml|json|rss|atom|csv)$/i.test(source);
  const mayBeAddress = !isFileName && /^(localhost\b|[^./\\]+[.:]\w)/.test(source);
  if (!mayBeAddress) return `There is no file ${resolve(source)}. Check the name.`;
  return `There is no such file. If it is an address, write https://${source}`;
}

/** The feeds that the sources name. A bad line is reported and counted, and the rest are kept. */
export async function readSources(
  sources: string[],
): Promise<{ feeds: Subscription[]; badLines: number }> {
  const lists: Subscription[][] = [];
  let badLines = 0;
  for (const source of new Set(sources)) {
    if (isUrl(source)) {
      lists.push([{ url: source }]);
      continue;
    }
    const { subscriptions, complaints } = readList(source, await readSource(source));
    for (const { line, message } of complaints) {
      note(`${nameOf(source)}, line ${line}: ${message}`, "yellow");
    }
    if (subscriptions.length === 0) note(`There are no feeds in ${nameOf(source)}.`, "yellow");
    badLines += complaints.length;
    lists.push(subscriptions);
  }
  return { feeds: lists.flat(), badLines };
}

function readList(source: string, bytes: Uint8Array): ReturnType<typeof readSubscriptions> {
  try {
    return readSubscriptions(bytes);
  } catch (error) {
    if (!(error instanceof FeedError)) throw error;
    const advice = 'Give OPML or one URL to a line. To look at a feed in a file, use "explain".';
    throw new UsageError(`${nameOf(source)}: ${error.message}. ${advice}`);
  }
}
