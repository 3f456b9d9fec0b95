import process from "node:process";
import { COMMANDS } from "./arguments/_commands.ts";
import { readHeaders } from "./arguments/_headers.ts";
import { helpText } from "./arguments/_help.ts";
import { parseCommandLine } from "./arguments/_parse.ts";
import { write } from "./terminal/_streams.ts";

/** Runs a command line and sets the exit code. The library is loaded only once it is needed. */
export async function run(args: string[]): Promise<void> {
  try {
    const { command, operands, flags } = parseCommandLine(args);
    if (flags.help) await write(helpText(command));
    else if (flags.version) await write(`feedclock ${(await import("../mod.ts")).VERSION}\n`);
    else {
      const action = await COMMANDS[command!].load();
      process.exitCode = await action(operands, { ...flags, headers: await readHeaders(flags) });
    }
  } catch (error) {
    process.exitCode = (await import("./_report_error.ts")).reportError(error);
  }
}
