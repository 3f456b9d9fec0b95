// What hubs send to the callback: verifications, denials and pushes (sections 5.2, 5.3 and 7).
import { Buffer } from "node:buffer";
import { createHmac, timingSafeEqual } from "node:crypto";
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import type { Config } from "../_config.ts";
import { isDormant, isWoken, type State } from "../record/_state.ts";
import { rescheduled, woken } from "../subscriptions/_changes.ts";
import { editFeeds } from "../subscriptions/_edit.ts";
import {
  editSubscription,
  type HubSubscription,
  ID_PARAMETER,
  rowUrl,
  subscriptionOf,
} from "./_rows.ts";

const MOST_PUSH_BYTES = 16 * 2 ** 20;
const LONGEST_CHALLENGE = 2048;
/** A lease is renewed at its middle, but within these bounds whatever the hub says. */
const SOONEST_RENEWAL = MINUTE / 2;
const LATEST_RENEWAL = 15 * DAY;
const ASK_AGAIN_AFTER_DENIAL = 7 * DAY;

interface Callback {
  config: Config;
  id: string;
  now: number;
  /** Changes the feed that the subscription is for, if that still has it. */
  editFeed(feed: string, edit: (state: State, url: string) => State | undefined): Promise<void>;
}

export async function handleCallback(
  config: Config,
  request: Request,
  onEdited: (urls: Set<string>) => Promise<void>,
): Promise<Response> {
  const query = new URL(request.url).searchParams;
  const id = query.get(ID_PARAMETER) ?? "";
  if (!/^[\w-]{32}$/.test(id)) return answer(404);
  const now = config.client.now();
  const editFeed: Callback["editFeed"] = async (feed, edit) =>
    await onEdited(
      await editFeeds(config.store, [feed], now, (state, { url }) =>
        state.webSub?.id === id ? edit(state, url) : undefined),
    );
  const callback = { config, id, now, editFeed };
  if (request.method === "GET") return await verify(callback, query);
  return request.method === "POST" ? await takePush(callback, request) : answer(404);
}

async function verify(
  { config, id, now, editFeed }: Callback,
  query: URLSearchParams,
): Promise<Response> {
  const [mode, topic] = [query.get("hub.mode"), query.get("hub.topic")];
  const challenge = query.get("hub.challenge") ?? "";
  const isDenial = mode === "denied";
  if (!isDenial && (challenge === "" || challenge.length > LONGEST_CHALLENGE)) return answer(404);
  const seconds = Number(query.get("hub.lease_seconds"));
  // The hub must state the lease. If it does not, a day is a safe guess.
  const lease = Math.floor(Math.min(seconds > 0 ? seconds * SECOND : DAY, 2 * LATEST_RENEWAL));

  const changed = await editSubscription(config.store, id, (old) => {
    if (old.topic !== topic || !isDenial && old.pending !== mode) return undefined;
    if (old.pending === "unsubscribe") return null;
    const settled = { ...old, pending: undefined, tries: 0 };
    if (isDenial) return { ...settled, until: 0, next: now + ASK_AGAIN_AFTER_DENIAL };
    return { ...settled, until: now + lease, next: now + Math.max(lease / 2, SOONEST_RENEWAL) };
  });
  if (changed === undefined) return answer(404);
  if (changed) {
    await editFeed(changed.feed, (old, url) => {
      const state = { ...old, webSub: { ...old.webSub!, until: changed.until } };
      return state.hubProven ? rescheduled(url, state, config) : state;
    });
  }
  return answer(200, isDenial ? "" : challenge);
}

/** A push is only a signal to poll. Its body is read for the signature, and then dropped. */
async function takePush(
  { config, id, now, editFeed }: Callback,
  request: Request,
): Promise<Response> {
  const row = await config.store.getFeed(rowUrl(id));
  const subscription = row && subscriptionOf(row);
  if (!subscription) return answer(404);
  const verdict = await checkPush(request, subscription);
  if (verdict === "too-large") return answer(413);
  if (verdict === "valid") {
    await editFeed(subscription.feed, (state, url) => {
      // The poll that is already on its way will do for this push too.
      const isNeedless = isWoken(state) && state.next > now && state.pushedAt !== undefined;
      if (isDormant(state) || isNeedless) return undefined;
      return woken(url, { ...state, pushedAt: now }, "push", now, config);
    });
  }
  // Also for a wrong signature, so that nobody can try out secrets.
  return answer(202);
}

async function checkPush(
  { headers, body }: Request,
  { secret }: HubSubscription,
): Promise<"valid" | "forged" | "too-large"> {
  if (Number(headers.get("content-length")) > MOST_PUSH_BYTES) return "too-large";
  const [, method, hex = ""] = /^(sha(?:1|256|384|512))=([\da-f]+)$/.exec(
    headers.get("x-hub-signature")?.toLowerCase() ?? "",
  ) ?? [];
  const hmac = secret && method ? createHmac(method, secret) : undefined;
  let length = 0;
  try {
    for await (const chunk of body ?? []) {
      if ((length += chunk.length) > MOST_PUSH_BYTES) return "too-large";
      hmac?.update(chunk);
    }
  } catch {
    // The sender broke off.
    return "forged";
  }
  if (!secret) return "valid";
  const [given, expected] = [Buffer.from(hex), Buffer.from(hmac?.digest("hex") ?? "none")];
  return given.length === expected.length && timingSafeEqual(given, expected) ? "valid" : "forged";
}

/** The challenge is the sender's own text, so no browser may take an answer for a page. */
function answer(status: number, text: string = ""): Response {
  const headers = {
    "content-type": "application/octet-stream",
    "x-content-type-options": "nosniff",
  };
  return new Response(text, { status, headers });
}
