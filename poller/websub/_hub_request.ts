import { FetchError } from "../../fetch/fetch_error.ts";
import {
  type Ask,
  type Client,
  harmlessHeaders,
  isLocal,
  isSuccess,
  reasonIn,
  type Reply,
  request,
  retryAfter,
  statusFailure,
} from "../../fetch/request_path.ts";
import { utf8 } from "../../internal/bytes.ts";
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import { parseUrl } from "../../internal/url.ts";
import { errorRecord } from "../policy/_decide.ts";
import type { ErrorRecord } from "../record/_state.ts";
import type { HubSubscription } from "./_rows.ts";

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 307, 308];
const ASKED_LEASE = 10 * DAY;
/** For a hub that is itself in trouble, whose other subscriptions would fare no better. */
const PAUSE_WHEN_DOWN = 15 * MINUTE;

export interface HubFailure {
  error: ErrorRecord;
  /** For how long the hub is to be left alone. */
  pause: number;
  /** A hub has answered, and is in trouble or asks us to wait. */
  isBusy?: boolean;
}

/** Where a hub can be told a secret. Feeds often name with `http:` a hub that has https too. */
export function secureUrl(hub: string): URL | undefined {
  const url = new URL(hub);
  // A port of its own speaks one protocol, and a bare IP address rarely has a certificate.
  if (url.protocol === "http:" && (url.port || /^\[|^[\d.]+$/.test(url.host))) return undefined;
  url.protocol = "https:";
  return url;
}

/** Sends a subscription's pending request. If the hub takes it, the result comes to the callback. */
export async function askHub(
  client: Client,
  subscription: HubSubscription,
  signal: AbortSignal,
): Promise<HubFailure | undefined> {
  const { feed, hub, secret } = subscription;
  let url = secret ? secureUrl(hub) : parseUrl(hub);
  for (let redirects = 0; url && redirects <= MOST_REDIRECTS; redirects++) {
    const keepsSecret = url.protocol === "https:" || url.protocol === "http:" && !secret;
    if (!keepsSecret || !await mayUseHub(url, feed)) break;
    try {
      const reply = await request(client, { ...formOf(client, subscription), url, signal });
      const location = REDIRECTS.includes(reply.status) && reply.headers.get("location");
      if (!location) {
        return isSuccess(reply.status) ? undefined : refusal(reply, subscription, client.now());
      }
      url = parseUrl(location, url.href);
    } catch (error) {
      if (!(error instanceof FetchError)) throw error;
      return { error: errorRecord(error.code, error.message), pause: PAUSE_WHEN_DOWN };
    }
  }
  const message = "The hub redirects too often, or to an address that is not safe to post to";
  return { error: errorRecord("redirect", message), pause: 0 };
}

function formOf(
  client: Client,
  { topic, pending, callback, secret }: HubSubscription,
): Omit<Ask, "url"> {
  const form = new URLSearchParams({
    "hub.callback": callback!,
    "hub.mode": pending!,
    "hub.topic": topic,
    // PubSubHubbub 0.3, which WordPress.com's hub speaks, requires it. WebSub hubs ignore it.
    "hub.verify": "async",
  });
  if (pending === "subscribe") {
    form.set("hub.lease_seconds", String(ASKED_LEASE / SECOND));
    if (secret) form.set("hub.secret", secret);
  }
  return {
    method: "POST",
    headers: {
      ...harmlessHeaders(client.headers),
      "accept": "*/*",
      "content-type": "application/x-www-form-urlencoded",
    },
    body: utf8(form.toString()) as Uint8Array<ArrayBuffer>,
    // Followed by us, so that the request stays a POST and each hub on the way is checked.
    redirect: "manual",
    excerpt: true,
  };
}

function refusal(reply: Reply, { callback, secret }: HubSubscription, now: number): HubFailure {
  // The callback ends in the subscription's id, with which anyone could push.
  const secrets = [callback?.split("=").at(-1), secret].filter((text) => text !== undefined);
  const reason = reasonIn(
    reply,
    (text) => secrets.reduce((shown, each) => shown.replaceAll(each, "***"), text),
  );
  const message = statusFailure(reply).message + (reason && `: ${reason}`);
  const isDown = reply.status >= 500 || reply.status === 429;
  const pause = Math.max(retryAfter(reply.headers, now) ?? 0, isDown ? PAUSE_WHEN_DOWN : 0);
  return { error: errorRecord("http", message), pause, isBusy: pause > 0 };
}

/** A public feed must not be able to make us post to a server on our own network. */
export async function mayUseHub(hub: URL, feedUrl: string): Promise<boolean> {
  return !await isLocal(hub) || await isLocal(new URL(feedUrl));
}
