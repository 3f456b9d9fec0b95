import { FIELD_FLAGS, type Flag, type FlagName, type Flags, HEADER_FLAGS } from "./_flags.ts";

/** Gives the exit code. */
type Action = (operands: string[], flags: Flags) => Promise<number>;

interface Command {
  /** As the help shows them. "..." means any number, and brackets that there may be none. */
  operands: string;
  summary: string;
  details?: string;
  /** Its own flags. Those that belong to no group are refused by other commands. */
  own?: FlagName[];
  /** The shared flags that it uses. It accepts the others too, so one alias fits all commands. */
  groups?: Flag["group"][];
  examples: string[];
  load(): Promise<Action>;
}

export const SOURCES =
  "A SOURCE is a feed's URL, a site's URL, a file that lists feeds (OPML, one URL\n" +
  "to a line, CSV, Markdown or Newsboat), or - for standard input.";

const DELIVERY: FlagName[] = ["quiet", "skipExisting", "edits", "noMatchEntries", "webhook"];

export const COMMANDS: Record<string, Command> = {
  poll: {
    operands: "[SOURCE...]",
    summary: "subscribe to any sources, and poll what is due, once",
    details: SOURCES,
    own: ["now", "budget", "tolerance", ...DELIVERY],
    groups: ["Timing", "Dispatch", "Requests"],
    examples: [
      "poll https://example.com/feed.xml",
      "poll --json >> entries.jsonl",
      "poll --now https://example.com/feed.xml",
    ],
    load: async () => (await import("../commands/_poll.ts")).poll,
  },
  watch: {
    operands: "[SOURCE...]",
    summary: "poll each feed as it falls due, until interrupted",
    details: SOURCES,
    own: [...DELIVERY, "status", "websubListen", "websubUrl"],
    groups: ["Timing", "Dispatch", "Requests"],
    examples: ["watch subscriptions.opml --eagerness 2", "watch --status 8080"],
    load: async () => (await import("../commands/_watch.ts")).watch,
  },
  add: {
    operands: "SOURCE...",
    summary: "subscribe, without sending any request",
    details: SOURCES,
    examples: ["add https://example.com/ subscriptions.opml"],
    load: async () => (await import("../commands/_subscribe.ts")).add,
  },
  remove: {
    operands: "SOURCE...",
    summary: "unsubscribe",
    details: SOURCES,
    examples: ["remove https://example.com/feed.xml"],
    load: async () => (await import("../commands/_subscribe.ts")).remove,
  },
  set: {
    operands: "SOURCE...",
    summary: "store settings for feeds, in place of the shared flags",
    details: `${SOURCES}\nThe headers that you give replace all of a feed's earlier ones.`,
    own: [...FIELD_FLAGS, ...HEADER_FLAGS, "clear"],
    examples: [
      "set https://example.com/feed.xml --interval 2h --folder News",
      "set https://example.com/feed.xml --header-env Authorization=TOKEN",
      "set https://example.com/feed.xml --clear interval",
    ],
    load: async () => (await import("../commands/_set.ts")).set,
  },
  pause: {
    operands: "SOURCE...",
    summary: "stop polling feeds, and forget nothing",
    details: SOURCES,
    examples: ["pause https://example.com/feed.xml"],
    load: async () => (await import("../commands/_set.ts")).pause,
  },
  resume: {
    operands: "SOURCE...",
    summary: "poll paused feeds again",
    details: SOURCES,
    examples: ["resume https://example.com/feed.xml"],
    load: async () => (await import("../commands/_set.ts")).resume,
  },
  move: {
    operands: "URL NEW-URL",
    summary: "change a feed's address, and repeat no entry",
    examples: ["move https://example.com/feed.xml https://example.org/rss"],
    load: async () => (await import("../commands/_subscribe.ts")).move,
  },
  revive: {
    operands: "[SOURCE...]",
    summary: "make gone or failing feeds due again",
    details: SOURCES,
    own: ["all"],
    examples: ["revive https://example.com/feed.xml", "revive --all"],
    load: async () => (await import("../commands/_subscribe.ts")).revive,
  },
  list: {
    operands: "",
    summary: "show each feed's state, its next poll and why",
    own: ["state", "folder", "sort"],
    examples: ["list --state failing", "list --folder News --sort next"],
    load: async () => (await import("../commands/_list.ts")).list,
  },
  status: {
    operands: "",
    summary: "count the feeds by state, and show what is wrong",
    examples: ["status --json"],
    load: async () => (await import("../commands/_status.ts")).status,
  },
  export: {
    operands: "",
    summary: "write the subscriptions as OPML",
    own: ["withPasswords"],
    examples: ["export > subscriptions.opml"],
    load: async () => (await import("../commands/_export.ts")).exportFeeds,
  },
  explain: {
    operands: "URL|FILE",
    summary: "show what a feed declares and when we would poll it",
    details: "It subscribes to nothing, and changes no subscription.",
    groups: ["Timing", "Requests"],
    examples: ["explain https://example.com/feed.xml", "explain public/atom.xml"],
    load: async () => (await import("../commands/_explain.ts")).explain,
  },
  forecast: {
    operands: "[day|week]",
    summary: "draw the requests to expect in each hour",
    groups: ["Timing"],
    examples: ["forecast week --eagerness 0.5"],
    load: async () => (await import("../commands/_forecast.ts")).forecast,
  },
  fetch: {
    operands: "URL",
    summary: "print any URL's body, with the store as its cache",
    own: ["noNetwork", "freshFor"],
    groups: ["Requests"],
    examples: ["fetch https://example.com/page.html --fresh-for 1h"],
    load: async () => (await import("../commands/_cache.ts")).fetchUrl,
  },
  prune: {
    operands: "",
    summary: "delete old copies from the cache of fetch",
    own: ["olderThan"],
    examples: ["prune --older-than 7d"],
    load: async () => (await import("../commands/_cache.ts")).prune,
  },
};
