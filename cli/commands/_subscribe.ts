import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { changeFeeds } from "../feeds/_change_feeds.ts";
import { readSources, urlOf } from "../feeds/_sources.ts";
import { addFeeds, isMasked, unmasked } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted, showCount } from "../terminal/_format.ts";
import { ignoredFlags, notSubscribed } from "../terminal/_messages.ts";
import { note, printJson } from "../terminal/_text.ts";

export async function add(sources: string[], flags: Flags): Promise<number> {
  const { feeds, badLines } = await readSources(sources);
  const { matchEntries } = flags;
  const given = matchEntries === undefined
    ? feeds
    : feeds.map((feed) => ({ ...feed, settings: { matchEntries } }));
  const { added, refused } = await withPoller(
    { ...flags, create: true },
    (poller) => addFeeds(poller, given),
  );
  const [known, invalid] = [feeds.length - added - refused, badLines + refused];
  const ignored = ignoredFlags(flags);
  if (ignored) {
    note(`"add" ignores ${ignored}. "feedclock set" stores a feed's timing and headers.`, "yellow");
  }
  if (matchEntries !== undefined && known > 0) {
    note(
      'A feed that was already there keeps its settings. "feedclock set" changes them.',
      "yellow",
    );
  }
  if (flags.json) await printJson({ added, known, invalid });
  note(`Added ${counted(added, "feed")}${known > 0 ? `; ${showCount(known)} already there` : ""}.`);
  return invalid > 0 ? 1 : 0;
}

export function remove(sources: string[], flags: Flags): Promise<number> {
  return changeFeeds(sources, flags, {
    done: "removed",
    apply: (poller, url) => poller.remove(url),
  });
}

export function revive(sources: string[], flags: Flags): Promise<number> {
  if (sources.length > 0 === Boolean(flags.all)) {
    throw new UsageError('"revive" needs either a SOURCE or --all.');
  }
  return changeFeeds(sources, flags, {
    done: "revived",
    apply: (poller, url) => poller.revive(url),
    otherwise: "is neither gone nor failing",
    select: flags.all ? ({ state }) => state === "gone" || state === "failing" : undefined,
  });
}

export async function move(operands: string[], flags: Flags): Promise<number> {
  const [given, to] = operands.map(urlOf);
  if (!given || !to) throw new UsageError('"move" needs two URLs: the old one and the new one.');
  if (isMasked(to)) {
    throw new UsageError("Give the new URL with its password in place of the stars.");
  }
  const moved = await withPoller(flags, async (poller) => {
    const [from] = await unmasked(poller, [given]);
    return await poller.move(from, to);
  });
  if (flags.json) await printJson({ moved: Number(moved), unknown: Number(!moved) });
  if (moved) note(`Moved: ${given} is now ${to}`);
  else note(notSubscribed(given), "yellow");
  return moved ? 0 : 1;
}
