// What hubs send to the callback: verifications, denials and pushes (sections 5.2, 5.3 and 7).
import { Buffer } from "node:buffer";
import { createHmac, timingSafeEqual } from "node:crypto";
import { reasonIn } from "../../fetch/request_path.ts";
import { utf8 } from "../../internal/bytes.ts";
import { DAY, MINUTE, SECOND } from "../../internal/units.ts";
import type { Config } from "../_config.ts";
import { woken } from "../policy/_changes.ts";
import { errorRecord } from "../policy/_decide.ts";
import { isPushOpen, PUSH_GAP } from "../policy/_pushes.ts";
import type { ErrorRecord } from "../record/_state.ts";
import { type Edit, editFeeds } from "../subscriptions/_edit.ts";
import { findFeed } from "../subscriptions/_urls.ts";
import {
  type HubSubscription,
  ID_PARAMETER,
  isUsedBy,
  leaseEdit,
  readSubscription,
  subscriptionWrite,
} from "./_rows.ts";

const MOST_PUSH_BYTES = 16 * 2 ** 20;
/** Short text only, so that our address cannot be used to serve somebody's file. */
const CHALLENGE = /^[^\p{Cc}\ufffd]{1,2048}$/u;
/** A lease is renewed at its middle, but within these bounds whatever the hub says. */
const SOONEST_RENEWAL = MINUTE / 2;
const LATEST_RENEWAL = 15 * DAY;
const ASK_AGAIN_AFTER_DENIAL = 28 * DAY;

interface Callback {
  config: Config;
  id: string;
  now: number;
  editFeed(url: string, edit: Edit): Promise<void>;
}

export async function handleCallback(
  config: Config,
  request: Request,
  onEdited: (urls: Set<string>) => Promise<void>,
): Promise<Response> {
  const query = new URL(request.url).searchParams;
  const id = query.getAll(ID_PARAMETER).at(-1) ?? "";
  if (!/^[\w-]{32}$/.test(id)) return answer(404);
  const now = config.client.now();
  const editFeed: Callback["editFeed"] = async (url, edit) =>
    await onEdited(await editFeeds(config.store, [url], now, edit));
  const callback = { config, id, now, editFeed };
  if (request.method === "GET") return await verify(callback, query);
  return request.method === "POST" ? await takePush(callback, request) : answer(404);
}

/** Answers a hub that asks whether a request was ours, or tells us that it denies one. */
async function verify(callback: Callback, query: URLSearchParams): Promise<Response> {
  const { config, id, now, editFeed } = callback;
  const { store } = config;
  const { row, subscription: old } = await readSubscription(store, id);
  if (!old || unescaped(old.topic) !== unescaped(query.get("hub.topic") ?? "")) return answer(404);
  const mode = query.get("hub.mode");
  const challenge = mode === "denied" ? "" : query.get("hub.challenge") ?? "";
  if (mode !== "denied" && (mode !== old.pending || !CHALLENGE.test(challenge))) return answer(404);
  if (mode === "subscribe" && !isUsedBy((await findFeed(store, old.feed, now)).feed?.state, id)) {
    return answer(404);
  }

  const times = mode === "denied"
    ? { until: 0, next: now + ASK_AGAIN_AFTER_DENIAL }
    : leaseTimes(Number(query.get("hub.lease_seconds")), now);
  const error = mode === "denied" ? denial(query.get("hub.reason")) : undefined;
  const settled = old.pending === "unsubscribe"
    ? undefined
    : { ...old, ...times, pending: undefined, tries: 0, plannedAt: now, error };
  const [isWritten] = await store.writeFeeds([subscriptionWrite(row!, settled)]);
  if (!isWritten) return await verify(callback, query);
  if (settled) await editFeed(old.feed, leaseEdit(id, settled.until, config));
  return answer(200, challenge);
}

function denial(reason: string | null): ErrorRecord {
  const text = reasonIn({ bytes: utf8(reason ?? "") }, (text) => text);
  return errorRecord("denied", `The hub has denied the subscription${text && `: ${text}`}`);
}

/** A hub decodes the characters that needed no escape in a topic (section 5.1.1). */
function unescaped(topic: string): string {
  return topic.replace(/%([\da-f]{2})/gi, (escape, hex) => {
    const character = String.fromCharCode(parseInt(hex, 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
}

function leaseTimes(seconds: number, now: number): Pick<HubSubscription, "until" | "next"> {
  // The hub must state the lease. If it does not, a day is a safe guess.
  const lease = Math.ceil(Math.min(seconds > 0 ? seconds * SECOND : DAY, 2 * LATEST_RENEWAL));
  return { until: now + lease, next: now + Math.max(lease / 2, SOONEST_RENEWAL) };
}

/** A push is only a signal to poll. Its body is read for the signature, and then dropped. */
async function takePush(callback: Callback, request: Request): Promise<Response> {
  const { subscription } = await readSubscription(callback.config.store, callback.id);
  // One that is neither leased nor asked for has been denied, or is not known to its hub yet.
  if (!subscription?.until && !subscription?.pending) return answer(404);
  const verdict = await checkPush(request, subscription);
  if (verdict === "too-large") return answer(413);
  if (verdict === "valid") await callback.editFeed(subscription.feed, pushEdit(callback));
  // Also for a wrong signature, so that nobody can try out secrets.
  return answer(202);
}

/** Wakes the feed, unless a poll that is still to be sent will do for this push too. */
function pushEdit({ config, id, now }: Callback): Edit {
  let firstCount: number | undefined;
  return (state, { url, leased }) => {
    if (!isUsedBy(state, id)) return undefined;
    const { wake, pushedAt: last } = state.plan;
    const count = wake?.count ?? 0;
    firstCount ??= count;
    // Under a lease the request may be on its way, so only a wake that came after this push counts.
    const isCovered = leased ? count > firstCount : wake !== undefined;
    if (isCovered && isPushOpen(state) && Math.abs(now - last!) < PUSH_GAP) {
      return undefined;
    }
    // A push is known by its time, so it must not have the time of the last one that was answered.
    const pushedAt = now === state.publisher.pushAnswered ? now + 1 : now;
    return woken(url, { ...state, plan: { ...state.plan, pushedAt } }, "push", now, config);
  };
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
