// Discord's and Slack's incoming webhooks on loopback, with the limits that they document.
import { reply, serve } from "../_server.ts";

const json = (status, body, headers) => Response.json(body, { status, headers });

function parse({ method, headers, body }) {
  if (method !== "POST" || !headers["content-type"]?.startsWith("application/json")) return;
  try {
    return JSON.parse(body);
  } catch { /* Refused by the caller. */ }
}

/**
 * A server with a channel at `hook`. `messages` are the bodies that it took, and `refusals` the
 * statuses of the rest. Set `isGone` to delete the webhook.
 */
function chat(path, answer) {
  const server = serve((request) => {
    const body = parse(request);
    const response = answer(body, new URL(request.path, server.origin), server);
    if (response.ok) server.messages.push(body);
    else server.refusals.push(response.status);
    return response;
  });
  return Object.assign(server, {
    hook: server.url(path),
    messages: [],
    refusals: [],
    isGone: false,
  });
}

/** Takes `limit` posts in each `window`. Discord states its quota in headers, and fixes none. */
export function discordMock({ now = Date.now, limit = 5, window = 2000 } = {}) {
  let resetAt = -Infinity;
  let used = 0;
  return chat("/api/webhooks/1/secret-token", (body, url, { isGone }) => {
    if (isGone) return json(404, { message: "Unknown Webhook", code: 10015 });
    if (now() >= resetAt) [resetAt, used] = [now() + window, 0];
    const seconds = (resetAt - now()) / 1000;
    const quota = {
      "x-ratelimit-limit": limit,
      "x-ratelimit-remaining": Math.max(0, limit - ++used),
      "x-ratelimit-reset": resetAt / 1000,
      "x-ratelimit-reset-after": seconds,
    };
    if (used > limit) {
      const refusal = {
        message: "You are being rate limited.",
        retry_after: seconds,
        global: false,
      };
      return json(429, refusal, { ...quota, "retry-after": Math.ceil(seconds) });
    }
    if (!body) {
      return json(400, { message: "The request body contains invalid JSON.", code: 50109 }, quota);
    }
    if (!body.content?.trim()) {
      return json(400, { message: "Cannot send an empty message", code: 50006 }, quota);
    }
    if (body.content.length > 2000 || !body.content.isWellFormed()) {
      return json(400, { message: "Invalid Form Body", code: 50035 }, quota);
    }
    return url.searchParams.get("wait") === "true"
      ? json(200, { id: "1" }, quota)
      : reply(204, quota);
  });
}

/** Takes a post in each `gap`, and a short `burst` above that. */
export function slackMock({ now = Date.now, gap = 1000, burst = 3 } = {}) {
  let freeAt = -Infinity;
  return chat("/services/T1/B1/secret-token", (body, _url, { isGone }) => {
    if (isGone) return reply(410, {}, "channel_is_archived");
    const wait = freeAt - now() - (burst - 1) * gap;
    if (wait > 0) return reply(429, { "retry-after": Math.ceil(wait / 1000) }, "rate_limited");
    freeAt = Math.max(freeAt, now()) + gap;
    if (!body) return reply(400, {}, "invalid_payload");
    const { text, blocks = [] } = body;
    if (!text && blocks.length === 0) return reply(400, {}, "no_text");
    const fits = ({ text }) => text?.text.length >= 1 && text.text.length <= 3000;
    if (blocks.length > 50 || !blocks.every(fits)) return reply(400, {}, "invalid_blocks");
    return reply(200, {}, "ok");
  });
}
