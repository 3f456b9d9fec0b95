import type { FeedChange } from "../../mod.ts";
import { FIELD_FLAGS, FIELDS, type Flags, HEADER_FLAGS, spelling } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { changeFeeds } from "../feeds/_change_feeds.ts";
import { ignoredFlags, warnOfBoundedInterval } from "../terminal/_messages.ts";
import { note } from "../terminal/_text.ts";

export async function set(sources: string[], flags: Flags): Promise<number> {
  const change = changeOf(flags);
  // The timing flags are the feed's here, and not those of the poller that reschedules it.
  const { store, namespace, json } = flags;
  let mayWarn = ["interval", "minAge", "maxAge"].some((name) => name in change);
  const code = await changeFeeds(sources, { store, namespace, json }, {
    done: "updated",
    async apply(poller, url): Promise<number> {
      const count = await poller.update(url, change);
      mayWarn &&= !warnOfBoundedInterval((await poller.get(url))?.settings ?? {});
      return count;
    },
  });
  const ignored = ignoredFlags(flags, [...FIELD_FLAGS, ...HEADER_FLAGS]);
  if (ignored) note(`"set" ignores ${ignored}, which only "poll" and "watch" can use.`, "yellow");
  return code;
}

function changeOf(flags: Flags): FeedChange {
  const cleared = flags.clear?.flatMap((list) => list.split(/, */)).map(fieldNamed) ?? [];
  const fields = [
    ...cleared.map((name) => [name, null]),
    ...FIELD_FLAGS.map((name) => [name, flags[name]]),
    ["headers", flags.headers && Object.fromEntries(flags.headers)],
  ].filter(([, value]) => value !== undefined);
  if (fields.length > 0) return Object.fromEntries(fields);
  throw new UsageError('"set" needs a setting, such as --interval 2h. See "feedclock set --help".');
}

function fieldNamed(word: string): string {
  const field = FIELDS.find((name) =>
    [name, spelling(name)].includes(word.replace(/^header$/, "headers"))
  );
  if (field) return field;
  throw new UsageError(`--clear needs one of ${FIELDS.map(spelling).join(", ")}.`);
}

export function pause(sources: string[], flags: Flags): Promise<number> {
  return changeFeeds(sources, flags, {
    done: "paused",
    apply: (poller, url) => poller.update(url, { settings: { paused: true } }),
  });
}

export function resume(sources: string[], flags: Flags): Promise<number> {
  return changeFeeds(sources, flags, {
    done: "resumed",
    apply: (poller, url) => poller.update(url, { settings: { paused: null } }),
  });
}
