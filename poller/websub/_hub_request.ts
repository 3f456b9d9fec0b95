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
import { DAY, SECOND } from "../../internal/units.ts";
import { parseUrl } from "../../internal/url.ts";
import type { HubSubscription } from "./_rows.ts";

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 307, 308];
const ASKED_LEASE = 10 * DAY;

export interface HubAnswer {
  isAccepted: boolean;
  /** The hub itself is in trouble, so its other subscriptions would fare no better. */
  isDown?: boolean;
  retryAfter?: number;
}

/** Sends a subscription's pending request to its hub. */
export async function askHub(
  client: Client,
  subscription: HubSubscription,
  signal: AbortSignal,
): Promise<HubAnswer> {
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
      const { status, headers } = await request(client, { ...ask, url });
      const location = REDIRECTS.includes(status) && headers.get("location");
      if (location) url = parseUrl(location, url.href);
      else {
        const isDown = status >= 500 || status === 429;
        return {
          isAccepted: isSuccess(status),
          isDown,
          retryAfter: retryAfter(headers, client.now()),
        };
      }
    } catch (error) {
      if (!(error instanceof FetchError)) throw error;
      return { isAccepted: false, isDown: true };
    }
  }
  return { isAccepted: false };
}

/** A public feed must not be able to make us post to a server on our own network. */
export async function mayUseHub(hub: URL, feedUrl: string): Promise<boolean> {
  return !await isLocal(hub) || await isLocal(new URL(feedUrl));
}
