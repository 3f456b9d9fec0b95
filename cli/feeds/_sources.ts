import { FeedError, readSubscriptions, type Subscription } from "../../mod.ts";
import { inputName, readInput } from "../arguments/_input.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { note } from "../terminal/_text.ts";

/** The URL that a source stands for, or `undefined` if it names a file. */
export function urlOf(source: string): string | undefined {
  // Without a scheme it could be a mistyped file's name, which must not be sent to a name server.
  const isUrl = /^\s*([a-z][a-z\d+.-]+:\/\/|(feed|itpc|pcast|podcast):http)/i.test(source);
  return isUrl ? source : undefined;
}

/** The feeds that the sources name. A bad line is reported and counted, and the rest are kept. */
export async function readSources(
  sources: string[],
): Promise<{ feeds: Subscription[]; badLines: number }> {
  const lists: Subscription[][] = [];
  let badLines = 0;
  for (const source of new Set(sources)) {
    const url = urlOf(source);
    if (url) {
      lists.push([{ url }]);
      continue;
    }
    const { subscriptions, complaints } = readList(source, await readInput(source));
    for (const { line, message } of complaints) {
      note(`${inputName(source)}, line ${line}: ${message}`, "yellow");
    }
    if (subscriptions.length === 0) note(`There are no feeds in ${inputName(source)}.`, "yellow");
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
    throw new UsageError(`${inputName(source)}: ${error.message}. ${advice}`);
  }
}
