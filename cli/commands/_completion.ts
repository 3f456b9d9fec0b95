import { COMPLETIONS } from "../arguments/_completion.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { write } from "../terminal/_streams.ts";

export async function completion([shell]: string[]): Promise<number> {
  if (!Object.hasOwn(COMPLETIONS, shell)) {
    throw new UsageError(`"completion" takes bash, zsh or fish, not ${JSON.stringify(shell)}.`);
  }
  await write(COMPLETIONS[shell]());
  return 0;
}
