import process from "node:process";
import type { Flags } from "./arguments/_flags.ts";
import { readHeaders } from "./arguments/_headers.ts";
import { helpText } from "./arguments/_help.ts";
import { parseCommandLine } from "./arguments/_parse.ts";
import { write } from "./terminal/_streams.ts";

/** Gives the exit code. */
type Action = (operands: string[], flags: Flags) => Promise<number>;

const ACTIONS: Record<string, () => Promise<Action>> = {
  poll: async () => (await import("./commands/_poll.ts")).poll,
  watch: async () => (await import("./commands/_watch.ts")).watch,
  add: async () => (await import("./commands/_subscribe.ts")).add,
  remove: async () => (await import("./commands/_subscribe.ts")).remove,
  set: async () => (await import("./commands/_set.ts")).set,
  pause: async () => (await import("./commands/_set.ts")).pause,
  resume: async () => (await import("./commands/_set.ts")).resume,
  move: async () => (await import("./commands/_subscribe.ts")).move,
  revive: async () => (await import("./commands/_subscribe.ts")).revive,
  list: async () => (await import("./commands/_list.ts")).list,
  status: async () => (await import("./commands/_status.ts")).status,
  export: async () => (await import("./commands/_export.ts")).exportFeeds,
  explain: async () => (await import("./commands/_explain.ts")).explain,
  forecast: async () => (await import("./commands/_forecast.ts")).forecast,
  fetch: async () => (await import("./commands/_cache.ts")).fetchUrl,
  prune: async () => (await import("./commands/_cache.ts")).prune,
  completion: async () => (await import("./commands/_completion.ts")).completion,
};

/** Runs a command line and sets the exit code. The library is loaded only once it is needed. */
export async function run(args: string[]): Promise<void> {
  try {
    const { command, operands, flags } = parseCommandLine(args);
    if (flags.help) await write(helpText(command));
    else if (flags.version) await write(`feedclock ${(await import("../mod.ts")).VERSION}\n`);
    else {
      const action = await ACTIONS[command!]();
      process.exitCode = await action(operands, { ...flags, headers: await readHeaders(flags) });
    }
  } catch (error) {
    process.exitCode = (await import("./_report_error.ts")).reportError(error);
  }
}
