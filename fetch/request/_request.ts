// The one request path, under smartFetch, TimingBot and Poller.
import { SECOND } from "../../internal/units.ts";
import { sleep } from "../../internal/wait.ts";
import { Download } from "../body/_download.ts";
import { SharedLink } from "../body/_shared_link.ts";
import { Deadline } from "../deadline/_deadline.ts";
import { FetchError } from "../fetch_error.ts";
import { retryAfter } from "../http/_freshness.ts";
import { rateLimit } from "../http/_rate_limit.ts";
import { type Hop, nextHop } from "../http/_redirect.ts";
import type { Client } from "./_client.ts";
import { type Context, exchange, type Outcome } from "./_exchange.ts";
import { retryOf } from "./_retry.ts";
import type { Ask, Reply } from "./_types.ts";

/** The most that one request waits for the `Retry-After` of its redirects, all together. */
const LONGEST_REDIRECT_WAIT = 10 * SECOND;

// All the clients of a process are behind one link.
const link = new SharedLink();

/** Sends a request, follows its redirects and reads the answer, whatever its status. */
export async function request(client: Client, ask: Ask): Promise<Reply> {
  const { url, method = "GET", headers, foreignHeaders, body, share, pacer } = ask;
  let hop: Hop = { url, method, headers, foreignHeaders, body };
  const deadline = new Deadline(client.timeouts, client.timeout, () => {
    const message = `No complete answer came within ${client.timeout} ms`;
    return new FetchError("timeout", message, { url: hop.url.href });
  });
  const download = share && new Download(share, deadline, client.maxBytes);
  const context: Context = { client, ask, deadline, download, link };

  async function follow(): Promise<Reply> {
    while (true) {
      const outcome = await exchange(context, hop);
      deadline.signal.throwIfAborted();
      const next = retryOf(context, hop, outcome) ?? redirectOf(context, hop, outcome);
      if (!next) return resultOf(outcome);
      hop = next.hop;
      download?.stop(0);
      if (next.delay) await deadline.excluding(sleep(next.delay, deadline.signal));
      if (pacer) await deadline.excluding(pacer.waitAt(hop.url.host));
    }
  }

  let reply: Reply | undefined;
  try {
    return reply = await deadline.race(follow, ask.signal);
  } finally {
    // The exchange has not ended if the `fetch` in use pays no heed to the signal.
    link.delete(deadline);
    download?.stop(reply?.bytes.length ?? 0);
  }
}

function resultOf(outcome: Outcome): Reply {
  if (outcome.error) throw outcome.error;
  return outcome.reply;
}

function redirectOf(
  { client, ask }: Context,
  hop: Hop,
  { reply, location }: Outcome,
): { hop: Hop; delay?: number } | undefined {
  if (!reply || !location) return undefined;
  const { status, headers, url } = reply;
  if (ask.redirect === "error") {
    throw new FetchError("redirect", 'The server redirects, and redirect is "error"', { url });
  }
  const now = client.now();
  const next = nextHop(hop, reply, location, now);
  const room = LONGEST_REDIRECT_WAIT - (hop.delayed ?? 0);
  // The redirect may have used up a quota that the next request needs.
  const quota = next.url.host === hop.url.host ? rateLimit(headers, now) : undefined;
  const refill = quota?.remaining === 0 && quota.reset <= room ? quota.reset : 0;
  // RFC 9110, 10.2.3: this wait comes before the redirect is followed.
  const delay = Math.max(retryAfter(headers, now) ?? 0, refill);
  if (delay <= room) return { hop: { ...next, delayed: (hop.delayed ?? 0) + delay }, delay };
  if (ask.waited) return { hop: next };
  const message = `The server redirects, and asks us to wait ${delay} ms first`;
  throw new FetchError("redirect", message, { url, httpStatus: status, headers });
}
