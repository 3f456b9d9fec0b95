import { ArgumentError, FetchError, StoreError } from "../mod.ts";
import { UsageError } from "./arguments/_usage_error.ts";
import { inFlags } from "./terminal/_messages.ts";
import { OutputError } from "./terminal/_streams.ts";
import { note } from "./terminal/_text.ts";

const GRANT =
  "Run it with -A, or with --allow-net --allow-read --allow-write --allow-env --unstable-kv.";

/** Says what went wrong in a sentence or two, and gives the exit code. */
export function reportError(error: unknown): number {
  if (error instanceof OutputError && error.isClosedPipe) return 0;
  const [message, code] = describe(error);
  note(`feedclock: ${message}`, "red");
  return code;
}

function describe(error: unknown): [message: string, code: number] {
  if (!(error instanceof Error)) return [String(error), 1];
  const [, access] = /Requires (\w+ access(?: to "[^"]*")?)/.exec(error.message) ?? [];
  if (access) return [`Deno has not been granted ${access}. ${GRANT}`, 2];
  if (error instanceof UsageError) return [error.message, 2];
  const sentence = error.message.replace(/\.?$/, ".");
  if (error instanceof StoreError && /--allow-/.test(sentence)) return [sentence, 2];
  if (error instanceof ArgumentError) return [inFlags(sentence), 2];
  if (
    error instanceof StoreError && ["damaged", "permission", "unavailable"].includes(error.code)
  ) {
    return [`${sentence} Check it, or choose another with --store.`, 1];
  }
  return [error instanceof FetchError ? inFlags(sentence) : sentence, 1];
}
