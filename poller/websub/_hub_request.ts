import { FetchError } from "../../fetch/fetch_error.ts";
import {
  type Client,
  harmlessHeaders,
  isLocal,
  isSuccess,
  request,
  retryAfter,
} from "../../fetch/request_path.ts";
import { utf8 } from "../../internal/bytes.ts";
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import { parseUrl } from "../../internal/url.ts";
import type { HubSubscription } from "./_rows.ts";

/** The body of a hub's answer is of no use to us. */
const MOST_BYTES = 2 ** 20;
const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 307, 308];
const ASKED_LEASE = 10 * DAY;
/** For a hub that is itself in trouble, whose other subscriptions would fare no better. */
const PAUSE_WHEN_DOWN = 15 * MINUTE;

/**
 * Sends a subscription's pending request, and tells for how long its hub is to be left alone. The
 * result of the request comes to the callback.
 */
export async function askHub(
  client: Client,
  subscription: HubSubscription,
  signal: AbortSignal,
): Promise<number> {
  const { feed, topic, pending, callback, secret } = subscription;
  const form = new URLSearchParams({
    "hub.callback": callback!,
    "hub.mode": pending!,
    "hub.topic": topic,
  });
  if (pending === "subscribe") {
    form.set("hub.lease_seconds", String(ASKED_LEASE / SECOND));
    if (secret) form.set("hub.secret", secret);
  }
  const ask = {
    method: "POST",
    headers: {
      ...harmlessHeaders(client.headers),
      "accept": "*/*",
      "content-type": "application/x-www-form-urlencoded",
    },
    body: utf8(form.toString()) as Uint8Array<ArrayBuffer>,
    // Followed here, so that the request stays a POST and each hub on the way is checked.
    redirect: "manual" as const,
    signal,
  };
  let url = parseUrl(subscription.hub);
  for (let redirects = 0; url && redirects <= MOST_REDIRECTS; redirects++) {
    const keepsSecret = url.protocol === "https:" || url.protocol === "http:" && !secret;
    if (!keepsSecret || !await mayUseHub(url, feed)) break;
    try {
      const { status, headers } = await request({ ...client, maxBytes: MOST_BYTES }, {
        ...ask,
        url,
      });
      const location = REDIRECTS.includes(status) && headers.get("location");
      if (location) url = parseUrl(location, url.href);
      else if (isSuccess(status)) return 0;
      else {
        const isDown = status >= 500 || status === 429;
        return Math.max(retryAfter(headers, client.now()) ?? 0, isDown ? PAUSE_WHEN_DOWN : 0);
      }
    } catch (error) {
      if (!(error instanceof FetchError)) throw error;
      return PAUSE_WHEN_DOWN;
    }
  }
  return 0;
}

/** A public feed must not be able to make us post to a server on our own network. */
export async function mayUseHub(hub: URL, feedUrl: string): Promise<boolean> {
  return !await isLocal(hub) || await isLocal(new URL(feedUrl));
}
