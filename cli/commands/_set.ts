import { type Flags, spelling } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { changeFeeds } from "../feeds/_change_feeds.ts";
import { ignoredFlags } from "../terminal/_messages.ts";
import { note } from "../terminal/_text.ts";

/** What a flag of the same name sets as it is. Headers are merged with a feed's own. */
const FIELDS = [
  "name",
  "folder",
  "data",
  "interval",
  "minAge",
  "maxAge",
  "eagerness",
  "hintPolicy",
] as const;

type Fields = { [Name in typeof FIELDS[number]]?: Flags[Name] | null };

export async function set(sources: string[], flags: Flags): Promise<number> {
  const { fields, dropsHeader } = readClear(flags.clear ?? []);
  for (const name of FIELDS) {
    if (flags[name] !== undefined) Object.assign(fields, { [name]: flags[name] });
  }
  if (Object.keys(fields).length === 0 && !flags.headers && !flags.clear) {
    throw new UsageError(
      '"set" needs a setting, such as --interval 2h. See "feedclock set --help".',
    );
  }
  const given = (flags.headers ?? []).map(([name, value]) => [name.toLowerCase(), value]);
  const { folder, ...settings } = fields;
  // The timing flags are the feed's here, and not those of the poller that reschedules it.
  const { store, namespace, json } = flags;
  const code = await changeFeeds(sources, { store, namespace, json }, {
    done: "updated",
    async apply(poller, url): Promise<number> {
      if (!dropsHeader && given.length === 0) return await poller.update(url, { folder, settings });
      const kept = Object.entries((await poller.get(url))?.settings.headers ?? {})
        .map(([name, value]) => [name.toLowerCase(), value])
        .filter(([name]) => !dropsHeader?.(name));
      const headers = kept.length + given.length > 0
        ? Object.fromEntries([...kept, ...given])
        : null;
      return await poller.update(url, { folder, settings: { ...settings, headers } });
    },
  });
  const ignored = ignoredFlags(flags, [...FIELDS, "header", "headerFile", "headerEnv"]);
  if (ignored) note(`"set" ignores ${ignored}, which only "poll" and "watch" can use.`, "yellow");
  return code;
}

function readClear(lists: string[]): { fields: Fields; dropsHeader?: (name: string) => boolean } {
  const fields: Fields = {};
  const headers: (string | undefined)[] = [];
  for (const word of lists.flatMap((list) => list.toLowerCase().split(/, */))) {
    const field = FIELDS.find((name) => spelling(name) === word || name.toLowerCase() === word);
    const header = /^headers?(?:: ?([\w-]+))?$/.exec(word);
    if (field) fields[field] = null;
    else if (header) headers.push(header[1]);
    else {throw new UsageError(
        `--clear needs ${FIELDS.map(spelling).join(", ")}, headers or header:NAME.`,
      );}
  }
  if (headers.length === 0) return { fields };
  return { fields, dropsHeader: (name) => headers.some((dropped) => (dropped ?? name) === name) };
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
