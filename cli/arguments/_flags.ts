import {
  address,
  count,
  duration,
  elementNames,
  folder,
  header,
  headerVariable,
  httpUrl,
  json,
  positive,
  size,
} from "./_values.ts";

/** What follows a flag. */
interface Value<T> {
  name: string;
  allowed: string;
  read(text: string): T | undefined;
  /** What was typed may hold a secret, so no error repeats it. */
  secret?: true;
  /** What a shell can offer in its place. */
  choices?: readonly string[] | "files";
}

export interface Flag<T = unknown> {
  /** Under which heading the help shows it. A command's own flag has none. */
  group?: "General" | "Timing" | "Dispatch" | "Requests";
  short?: string;
  value?: Value<T>;
  /** It may be given several times, and its values make a list. */
  repeats?: true;
  help: string;
}

const text = (name: string): Value<string> => ({
  name,
  allowed: "some text",
  read: (given) => given || undefined,
});
const path = (name: string): Value<string> => ({ ...text(name), choices: "files" });
const TIME = { name: "TIME", allowed: "a duration such as 30s, 15m, 2h or 7d", read: duration };
const COUNT = { name: "N", allowed: "a whole number, 1 or more", read: count };
const ADDRESS = { name: "ADDRESS", allowed: "a PORT or HOST:PORT", read: address };
const HTTP_URL = {
  name: "URL",
  allowed: "an http or https URL",
  read: httpUrl,
  secret: true,
} as const;

function oneOf<const T extends string>(name: string, words: T[]): Value<T> {
  return {
    name,
    choices: words,
    allowed: `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`,
    read: (given) => words.find((word) => word === given.toLowerCase()),
  };
}

/** The flags with which `set` stores a field of the same name. */
export const FIELD_FLAGS = [
  "name",
  "folder",
  "data",
  "interval",
  "minAge",
  "maxAge",
  "eagerness",
  "hintPolicy",
  "matchEntries",
] as const;
export const HEADER_FLAGS = ["header", "headerFile", "headerEnv"] as const;
/** What `set --clear` can remove. */
export const FIELDS = [...FIELD_FLAGS, "headers"];

/** Every flag. A flag that sets a library option has that option's name as its key. */
export const FLAGS = {
  store: {
    group: "General",
    value: path("PLACE"),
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
  hintPolicy: {
    group: "Timing",
    value: oneOf("POLICY", ["default", "strict", "ignore"]),
    help: "obey a feed's ttl and freshness always (strict), never\n" +
      "(ignore), or until entries are missed (default)",
  },

  concurrency: { group: "Dispatch", value: COUNT, help: "feeds at once (64)" },
  perHost: { group: "Dispatch", value: COUNT, help: "requests at once to one host (2)" },
  hostGap: { group: "Dispatch", value: TIME, help: "between two requests to one host (1s)" },
  lease: { group: "Dispatch", value: TIME, help: "until a dead worker's feeds return (5m)" },

  userAgent: { group: "Requests", value: text("TEXT"), help: "the User-Agent header" },
  header: {
    group: "Requests",
    short: "H",
    value: {
      name: "TEXT",
      allowed: 'a header such as "From: me@example.com"',
      read: header,
      secret: true,
    },
    repeats: true,
    help: 'one more header, as "Name: value"; may be repeated',
  },
  headerFile: {
    group: "Requests",
    value: path("FILE"),
    repeats: true,
    help: 'headers from a file of "Name: value" lines, or -',
  },
  headerEnv: {
    group: "Requests",
    value: {
      name: "NAME=VAR",
      allowed: "a header's name and a variable's name, such as Authorization=FEED_TOKEN",
      read: headerVariable,
      secret: true,
    },
    repeats: true,
    help: "a header whose value is in an environment variable",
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
  now: { help: "poll these sources and no others, due or not, but\nnever against a Retry-After" },
  budget: { value: TIME, help: "stop after this long; the other feeds stay due" },
  quiet: { short: "q", help: "print no entries; they still count as delivered" },
  skipExisting: { help: "pass over the entries of a feed's first reading" },
  skipOld: {
    help:
      "as --skip-existing, and also pass over any entry dated\nover two days before that reading",
  },
  edits: { help: "also print entries that have been edited" },
  extra: {
    value: { name: "NAME", allowed: "an element's name, such as yt:videoId", read: elementNames },
    repeats: true,
    help: "an element, such as yt:videoId, to pass on in --json\nand webhooks; may be repeated",
  },
  matchEntries: {
    help: "recognise a known entry under a new id, even if\npolled with --no-match-entries",
  },
  noMatchEntries: { help: "take every new id for a new entry" },
  webhook: {
    value: HTTP_URL,
    help: "post new entries instead of printing them, signed if\n$FEEDCLOCK_WEBHOOK_SECRET is set",
  },
  webhookFormat: {
    value: oneOf("FORMAT", ["standard", "discord", "slack"]),
    help: "standard, discord or slack (by the URL's host)",
  },
  status: {
    value: ADDRESS,
    help: "serve a status page, /healthz and /metrics at PORT\n(on loopback) or HOST:PORT",
  },
  websubListen: {
    value: ADDRESS,
    help: "take WebSub callbacks at PORT (on loopback) or\nHOST:PORT",
  },
  websubUrl: { value: HTTP_URL, help: "the public URL that leads to --websub-listen" },
  name: { value: text("TEXT"), help: "your own title, which no poll overwrites" },
  data: {
    value: { name: "JSON", allowed: `JSON, such as '{"channel":"news"}'`, read: json },
    help: "up to 8 KiB of your own, which webhooks pass on",
  },
  folder: {
    value: { name: "PATH", allowed: "a folder such as News/Local", read: folder },
    help: "a folder, such as News/Local; a slash in a name is \\/",
  },
  clear: {
    value: { ...text("SETTING"), choices: FIELDS.map(spelling) },
    repeats: true,
    help: "remove a setting, such as interval or headers; may be\nrepeated",
  },
  all: { help: "every gone or failing feed" },
  state: {
    value: oneOf("STATE", ["active", "failing", "gone", "paused"]),
    help: "only feeds that are active, failing, gone or paused",
  },
  sort: {
    value: oneOf("ORDER", ["next", "title", "url"]),
    help: "by next poll (next), title or url",
  },
  withPasswords: { help: "keep the passwords in URLs" },
  olderThan: { value: TIME, help: "the age from which copies go (30d)" },
  noNetwork: { help: "use the cache alone" },
  freshFor: { value: TIME, help: "send nothing if the copy is younger than this" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

type ValueOf<F> = F extends { value: Value<infer T> } ? F extends { repeats: true } ? T[] : T
  : boolean;

/** The flags that were given. `headers` gathers the values of `HEADER_FLAGS`. */
export type Flags =
  & { [Name in FlagName]?: ValueOf<typeof FLAGS[Name]> }
  & { headers?: [string, string][] };

/** Turns `minAge` into `min-age`. */
export function spelling(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}
