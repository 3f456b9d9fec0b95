import process from "node:process";
import type { PollEvent, PollHandler } from "../../mod.ts";
import { isTerminal } from "../terminal/_paint.ts";
import { OutputError } from "../terminal/_streams.ts";

export const INTERRUPTED = 130;

/**
 * Runs `work` until it ends, a signal comes or the output breaks. Gives nothing after a signal.
 * Entries that were not written stay undelivered, and their feeds due.
 */
export async function untilStopped<T>(
  handler: PollHandler,
  work: (handler: PollHandler, signal: AbortSignal) => Promise<T>,
): Promise<T | undefined> {
  const stopper = new AbortController();
  let fault: unknown;
  const interrupt = (): void => {
    if (stopper.signal.aborted) process.exit(INTERRUPTED);
    // Erases the ^C that the terminal has echoed.
    if (isTerminal(process.stderr)) process.stderr.write("\r\x1b[K");
    stopper.abort();
  };
  const fail = (error: unknown): never => {
    fault ??= error;
    stopper.abort();
    throw error;
  };
  const guarded = async (event: PollEvent): Promise<void> => {
    if (lacksPermission(event)) fail(event.error);
    try {
      await handler(event);
    } catch (error) {
      if (error instanceof OutputError) fail(error);
      throw error;
    }
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    const result = await work(guarded, stopper.signal);
    if (fault) throw fault;
    return result;
  } catch (error) {
    if (error !== stopper.signal.reason || fault) throw fault ?? error;
    return undefined;
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}

/** Whether Deno denied access to the feed's own host. A denied redirect fails only that feed. */
function lacksPermission(event: PollEvent): event is PollEvent & { type: "failed" } {
  if (event.type !== "failed" || event.error.code !== "permission") return false;
  return new URL(event.error.url).host === new URL(event.url).host;
}
