import { FIELD_FLAGS, type Flag, type FlagName, HEADER_FLAGS } from "./_flags.ts";

interface Command {
  /** As the help shows them. "..." means any number, and brackets that there may be none. */
  operands: string;
  summary: string;
  /** Words that people try in its place. They get a hint, so that one name stays the only one. */
  synonyms?: string;
  details?: string;
  /** Its own flags. Those that belong to no group are refused by other commands. */
  own?: FlagName[];
  /** The shared flags that it uses. It accepts the others too, so one alias fits all commands. */
  groups?: Flag["group"][];
  examples: string[];
}

export const SOURCES =
  "A SOURCE is a feed's URL, a site's URL, a file that lists feeds (OPML, one URL\n" +
  "to a line, CSV, Markdown or Newsboat), or - for standard input.";

const DELIVERY: FlagName[] = [
  "quiet",
  "skipExisting",
  "skipOld",
  "edits",
  "noMatchEntries",
  "extra",
  "webhook",
  "webhookFormat",
];

export const COMMANDS: Record<string, Command> = {
  poll: {
    operands: "[SOURCE...]",
    summary: "subscribe to any sources, and poll what is due, once",
    synonyms: "update refresh check sync reload pull",
    details: SOURCES,
    own: ["now", "budget", "tolerance", ...DELIVERY],
    groups: ["Timing", "Dispatch", "Requests"],
    examples: [
      "poll https://example.com/feed.xml",
      "poll --json >> entries.jsonl",
      "poll --now https://example.com/feed.xml",
    ],
  },
  watch: {
    operands: "[SOURCE...]",
    summary: "poll each feed as it falls due, until interrupted",
    synonyms: "run start serve daemon server monitor",
    details: SOURCES,
    own: [...DELIVERY, "status", "websubListen", "websubUrl"],
    groups: ["Timing", "Dispatch", "Requests"],
    examples: ["watch subscriptions.opml --eagerness 2", "watch --status 8080"],
  },
  add: {
    operands: "SOURCE...",
    summary: "subscribe, without sending any request",
    synonyms: "subscribe sub import follow",
    details: SOURCES,
    own: ["noMatchEntries", "matchEntries"],
    examples: ["add https://example.com/ subscriptions.opml"],
  },
  remove: {
    operands: "SOURCE...",
    summary: "unsubscribe",
    synonyms: "unsubscribe unsub unfollow delete del rm",
    details: SOURCES,
    examples: ["remove https://example.com/feed.xml"],
  },
  set: {
    operands: "SOURCE...",
    summary: "store settings for feeds, in place of the shared flags",
    synonyms: "edit rename config configure",
    details: `${SOURCES}\nThe headers that you give replace all of a feed's earlier ones.`,
    own: [...FIELD_FLAGS, "noMatchEntries", ...HEADER_FLAGS, "clear"],
    examples: [
      "set https://example.com/feed.xml --interval 2h --folder News",
      "set https://example.com/feed.xml --header-env Authorization=TOKEN",
      "set https://example.com/feed.xml --clear interval",
    ],
  },
  pause: {
    operands: "SOURCE...",
    summary: "stop polling feeds, and forget nothing",
    synonyms: "disable stop mute",
    details: SOURCES,
    examples: ["pause https://example.com/feed.xml"],
  },
  resume: {
    operands: "SOURCE...",
    summary: "poll paused feeds again",
    synonyms: "enable unpause unmute",
    details: SOURCES,
    examples: ["resume https://example.com/feed.xml"],
  },
  move: {
    operands: "URL NEW-URL",
    summary: "change a feed's address, and repeat no entry",
    synonyms: "mv",
    examples: ["move https://example.com/feed.xml https://example.org/rss"],
  },
  revive: {
    operands: "[SOURCE...]",
    summary: "make gone or failing feeds due again",
    synonyms: "retry",
    details: SOURCES,
    own: ["all"],
    examples: ["revive https://example.com/feed.xml", "revive --all"],
  },
  list: {
    operands: "[WORD...]",
    summary: "show each feed's state, its next poll and why",
    synonyms: "ls feeds search find",
    details: "With words, only the feeds that have them all in their title, name or address.\n" +
      "A folder includes the folders inside it.",
    own: ["state", "folder", "sort"],
    examples: ["list --state failing", "list --folder News --sort next", "list bread"],
  },
  status: {
    operands: "",
    summary: "count the feeds by state, and show what is wrong",
    synonyms: "stats health",
    examples: ["status --json"],
  },
  export: {
    operands: "",
    summary: "write the subscriptions as OPML",
    synonyms: "opml backup",
    own: ["withPasswords"],
    examples: ["export > subscriptions.opml"],
  },
  explain: {
    operands: "URL|FILE",
    summary: "show what a feed declares and when we would poll it",
    synonyms: "show info inspect preview validate why",
    details: "It subscribes to nothing, and changes no subscription.",
    groups: ["Timing", "Requests"],
    examples: ["explain https://example.com/feed.xml", "explain public/atom.xml"],
  },
  forecast: {
    operands: "[day|week]",
    summary: "draw the requests to expect in each hour",
    groups: ["Timing"],
    examples: ["forecast week --eagerness 0.5"],
  },
  fetch: {
    operands: "URL",
    summary: "print any URL's body, with the store as its cache",
    synonyms: "get download",
    own: ["noNetwork", "freshFor"],
    groups: ["Requests"],
    examples: ["fetch https://example.com/page.html --fresh-for 1h"],
  },
  prune: {
    operands: "",
    summary: "delete old copies from the cache of fetch",
    synonyms: "clean purge",
    own: ["olderThan"],
    examples: ["prune --older-than 7d"],
  },
  completion: {
    operands: "bash|zsh|fish",
    summary: "print a script that completes commands and flags",
    details: "Load it in your shell's start-up file:\n" +
      '  bash   eval "$(feedclock completion bash)"\n' +
      '  zsh    eval "$(feedclock completion zsh)"     (after compinit)\n' +
      "  fish   feedclock completion fish | source",
    examples: ["completion bash"],
  },
};
