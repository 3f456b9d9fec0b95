import { type FeedSettings, maskPasswords } from "../../mod.ts";
import { type Flag, type FlagName, FLAGS, type Flags, spelling } from "../arguments/_flags.ts";
import { DAY, MINUTE } from "../arguments/_values.ts";
import { showDuration } from "./_format.ts";
import { note } from "./_text.ts";

type Timing = Pick<FeedSettings, "interval" | "minAge" | "maxAge">;

/** The bounds on a wait. The poller's default for one gives way to a value for the other. */
export function boundsOf({ minAge, maxAge }: Timing): [shortest: number, longest: number] {
  return [
    minAge ?? Math.min(15 * MINUTE, maxAge ?? Infinity),
    maxAge ?? Math.max(7 * DAY, minAge ?? 0),
  ];
}

/** Says what becomes of an interval outside the bounds. Gives whether there was anything to say. */
export function warnOfBoundedInterval(timing: Timing): boolean {
  const [{ interval }, [shortest, longest]] = [timing, boundsOf(timing)];
  if (interval === undefined || interval >= shortest && interval <= longest) return false;
  const [bound, than, flag] = interval < shortest
    ? [shortest, "shorter", "--min-age"]
    : [longest, "longer", "--max-age"];
  const given = showDuration(interval);
  note(
    `--interval ${given} becomes ${showDuration(bound)}, since no wait is ${than} than ${flag}. ` +
      `To have ${given}, also give ${flag} ${given}.`,
    "yellow",
  );
  return true;
}

/** Rewrites a library message in the flags' terms: `minAge` as `--min-age`, and 60000 as 1m. */
export function inFlags(message: string): string {
  const { value } = (FLAGS as Record<string, Flag>)[/^\w+(?= must be)/.exec(message)?.[0] ?? ""] ??
    {};
  if (value?.name === "TIME") message = message.replace(/\b\d{4,}\b/g, (ms) => showDuration(+ms));
  return message.replace(
    /^\w+(?= must be)|(?<=^| )[a-z]+[A-Z]\w+(?=[ ,])/g,
    (word) =>
      Object.hasOwn(FLAGS, word) ? `--${spelling(word)}` : word === "headers" ? "--header" : word,
  );
}

/** Removes `url` from an error's message, for a line that already shows it. Other URLs stay. */
export function besideUrl(message: string, url: string): string {
  const bare = url.replace(/^(\w+:\/\/)[^/]*@/, "$1");
  return inFlags(message).replace(` (${maskPasswords(url)})`, "").replace(` (${bare})`, "");
}

/** Names the store, in case it is not the one that the user meant. */
export function noFeeds({ store, namespace }: Flags): string {
  const place = store?.replace(/\?.*/, "") ?? "the default store";
  return `There are no feeds in ${place}${
    namespace ? ` under ${namespace}` : ""
  }. "feedclock add" adds some.`;
}

export function notSubscribed(url: string): string {
  return `There is no subscription to ${url}. "feedclock list" shows them.`;
}

/** Names the shared flags that were given and that a command does not use, if there are any. */
export function ignoredFlags(flags: Flags, used: FlagName[] = []): string | undefined {
  const names = (Object.keys(flags) as FlagName[]).filter((name) => {
    const group = (FLAGS[name] as Flag | undefined)?.group;
    return group && group !== "General" && !used.includes(name);
  });
  return names.map((name) => `--${spelling(name)}`).join(", ") || undefined;
}
