import { maskPasswords, type WaitReason } from "../../mod.ts";
import { FLAGS, type Flags, spelling } from "../arguments/_flags.ts";

/** Rewrites the option names in a library message as flags: `minAge` becomes `--min-age`. */
export function inFlags(message: string): string {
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

/** Names the store, since a mistyped one is simply created. */
export function noFeeds({ store, namespace }: Flags): string {
  const place = store?.replace(/\?.*/, "") ?? "the default store";
  return `There are no feeds in ${place}${
    namespace ? ` under ${namespace}` : ""
  }. "feedclock add" adds some.`;
}

/** Why a feed waits, in at most 20 characters. */
export const REASONS: Record<WaitReason, string> = {
  "new": "never polled",
  "revived": "revived",
  "ttl": "its ttl",
  "update-period": "its update period",
  "freshness": "HTTP freshness",
  "cadence": "its learned rhythm",
  "interval": "the fixed interval",
  "min-age": "the shortest wait",
  "max-age": "the longest wait",
  "backoff": "backing off",
  "retry-after": "its Retry-After",
  "host-paused": "its host's 429",
  "skipped": "its skipped hours",
  "gone": "it answered 410",
};
