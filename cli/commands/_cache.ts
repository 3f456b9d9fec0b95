import process from "node:process";
import { maskPasswords, smartFetch } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { DAY } from "../arguments/_values.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted, showDuration } from "../terminal/_format.ts";
import { write } from "../terminal/_streams.ts";
import { note, plainLines, printJson } from "../terminal/_text.ts";

export async function fetchUrl([url]: string[], flags: Flags): Promise<number> {
  const noNetwork = flags.noNetwork ?? flags.freshFor;
  const options = { ...flags, now: undefined };
  const page = await withPoller({ ...flags, create: !flags.noNetwork }, async (_, cache) => {
    const result = await smartFetch(url, {
      ...options,
      cache,
      noNetwork,
      forceResponse: flags.json,
    });
    // A program that shares the store has cached a transformed copy, which is not the body.
    return result.success && !result.bytes ? await smartFetch(url, options) : result;
  });
  const { bytes, headers, ...fields } = page;
  const movedTo = page.movedTo && maskPasswords(page.movedTo);
  if (flags.json) {
    const shown = {
      url: maskPasswords(page.url),
      movedTo,
      headers: headers && Object.fromEntries(headers),
    };
    await printJson({ ...fields, ...shown });
  } else if (page.success) {
    // A file or a pipe gets the very bytes.
    await write(
      process.stdout.isTTY ? plainLines(page.content!).replace(/\n?$/, "\n") : bytes!,
    );
  }
  const source = page.httpStatus === undefined ? "no request" : `HTTP ${page.httpStatus}`;
  note(
    `${page.status}${movedTo ? ` to ${movedTo}` : ""} (${source}${
      page.fromCache ? ", from the cache" : ""
    })`,
  );
  return page.success ? 0 : 1;
}

export async function prune(_operands: string[], flags: Flags): Promise<number> {
  const { olderThan = 30 * DAY } = flags;
  const pruned = await withPoller(flags, (_, store) => store.prune({ olderThan }));
  if (flags.json) await printJson({ pruned });
  note(
    `Deleted ${counted(pruned, "cached copy", "cached copies")} older than ${
      showDuration(olderThan)
    }.`,
  );
  return 0;
}
