import { checkDuration, refuse } from "../../internal/arguments.ts";
import { sleep } from "../../internal/wait.ts";
import { FetchError } from "../fetch_error.ts";
import { retryAfter } from "../http/_freshness.ts";
import { isSafe } from "../http/_status.ts";
import type { Client } from "../request/_client.ts";
import { request } from "../request/_request.ts";
import type { Ask, Reply } from "../request/_types.ts";

const TRANSIENT_STATUSES = [408, 500, 502, 503, 504];
const TRANSIENT_CODES = ["connection", "dns", "timeout"];

export function checkRetryDelays(delays: readonly number[] = []): number[] {
  if (!Array.isArray(delays)) {
    refuse("invalid-option", "retryDelays", "an array of milliseconds", delays);
  }
  return delays.map((delay, index) => checkDuration(`retryDelays[${index}]`, delay));
}

/** Sends a request, and again after each delay for as long as it fails in a transient way. */
export async function requestWithRetries(
  client: Client,
  ask: Ask,
  delays: readonly number[],
): Promise<Reply> {
  // Any other method may have taken effect although it failed.
  for (const delay of isSafe(ask.method ?? "GET") ? delays : []) {
    try {
      const reply = await request(client, ask);
      const tooSoon = (retryAfter(reply.headers, client.now()) ?? 0) > delay;
      if (!TRANSIENT_STATUSES.includes(reply.status) || tooSoon) return reply;
    } catch (error) {
      if (!(error instanceof FetchError && TRANSIENT_CODES.includes(error.code))) throw error;
    }
    await sleep(delay, ask.signal);
  }
  return await request(client, ask);
}
