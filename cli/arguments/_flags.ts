import { count, duration, header, positive, size } from "./_values.ts";

/** What follows a flag. */
interface Value<T> {
  name: string;
  allowed: string;
  read(text: string): T | undefined;
}

export interface Flag<T = unknown> {
  /** Under which heading the help shows it. A command's own flag has none. */
  group?: "General" | "Timing" | "Dispatch" | "Requests";
  short?: string;
  value?: Value<T>;
  help: string;
}

const text = (name: string): Value<string> => ({
  name,
  allowed: "some text",
  read: (given) => given || undefined,
});
const TIME = { name: "TIME", allowed: "a duration such as 30s, 15m, 2h or 7d", read: duration };
const COUNT = { name: "N", allowed: "a whole number, 1 or more", read: count };
const STATES = ["active", "failing", "gone"];

/** Every flag. A flag that sets a library option has that option's name as its key. */
export const FLAGS = {
  store: {
    group: "General",
    value: text("PLACE"),
    help: "a file or postgres:// URL (default: $FEEDCLOCK_STORE,\nor a file in your data folder)",
  },
  namespace: { group: "General", value: text("NAME"), help: "keep apart from others in one store" },
  json: { group: "General", help: "print JSON, one object to a line" },
  help: { group: "General", short: "h", help: "show help, for a command if one is given" },
  version: { group: "General", short: "V", help: "show the version" },

  minAge: { group: "Timing", value: TIME, help: "the shortest wait after a poll (15m)" },
  maxAge: { group: "Timing", value: TIME, help: "the longest wait after a poll (7d)" },
  eagerness: {
    group: "Timing",
    value: { name: "N", allowed: "a number above 0", read: positive },
    help: "twice as much makes about twice the requests (1)",
  },
  interval: { group: "Timing", value: TIME, help: "a fixed wait in place of the learned one" },

  concurrency: { group: "Dispatch", value: COUNT, help: "feeds at once (64)" },
  perHost: { group: "Dispatch", value: COUNT, help: "requests at once to one host (2)" },
  hostGap: { group: "Dispatch", value: TIME, help: "between two requests to one host (1s)" },
  lease: { group: "Dispatch", value: TIME, help: "until a dead worker's feeds return (5m)" },

  userAgent: { group: "Requests", value: text("TEXT"), help: "the User-Agent header" },
  header: {
    group: "Requests",
    short: "H",
    value: { name: "TEXT", allowed: 'a header such as "From: me@example.com"', read: header },
    help: 'one more header, as "Name: value"; may be repeated',
  },
  timeout: { group: "Requests", value: TIME, help: "for a whole exchange (30s)" },
  maxBytes: {
    group: "Requests",
    value: { name: "SIZE", allowed: "a size such as 500kB or 64MiB", read: size },
    help: "the largest body, decompressed (64MiB)",
  },
  publicOnly: { group: "Requests", help: "refuse loopback and private addresses" },

  tolerance: {
    value: TIME,
    help: "also take feeds due this soon (5m, but at most a\nthird of --min-age)",
  },
  all: { help: "every gone or failing feed" },
  state: {
    value: {
      name: "STATE",
      allowed: "active, failing or gone",
      read: (given: string) => STATES.find((state) => state === given.toLowerCase()),
    },
    help: "only feeds that are active, failing or gone",
  },
  withPasswords: { help: "keep the passwords in URLs" },
  olderThan: { value: TIME, help: "the age from which copies go (30d)" },
  noNetwork: { help: "use the cache alone" },
  freshFor: { value: TIME, help: "send nothing if the copy is younger than this" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

export type Flags =
  & {
    [Name in Exclude<FlagName, "header">]?: typeof FLAGS[Name] extends { value: Value<infer T> } ? T
      : boolean;
  }
  & { headers?: [string, string][] };

/** Turns `minAge` into `min-age`. */
export function spelling(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}
