// What the incoming webhooks of Discord and Slack take, and how they ask us to wait.
import type { Entry } from "../../feed/types.ts";
import { LONGEST_ABSENCE, type Reply } from "../../fetch/request_path.ts";
import { SECOND } from "../../internal/units.ts";
import { parseUrl } from "../../internal/url.ts";
import { chatLink, chatText } from "./_chat_text.ts";

export type ChatFormat = "discord" | "slack";

/** Discord's limit on a message. Slack's limit on a block is 3,000. */
const LONGEST_MESSAGE = 2000;
const LONGEST_FEED_NAME = 100;
/** A link cannot be cut, so one that leaves no room for the title is left out. */
const LONGEST_LINK = 1700;

const DISCORD_HOST = /^((canary|ptb)\.)?discord(app)?\.com$/;
const DISCORD_PATH = /^\/api(?:\/v\d+)?\/webhooks\/[^/]+\/[^/]+(\/slack)?\/?$/;
const SLACK_HOST = /^hooks\.slack(-gov)?\.com$/;

/**
 * The format that a webhook's address is known to take. Discord's `/github` takes only GitHub's
 * events, and Slack's `/triggers` and `/workflows` take the variables that their owner chose.
 */
export function formatFor({ hostname, pathname }: URL): "standard" | ChatFormat {
  if (SLACK_HOST.test(hostname) && pathname.startsWith("/services/")) return "slack";
  const match = DISCORD_HOST.test(hostname) && DISCORD_PATH.exec(pathname);
  if (!match) return "standard";
  return match[1] ? "slack" : "discord";
}

/**
 * Where to post for the webhook `url`. Without `wait`, Discord reports success for a message that
 * it did not save. Without a version, it has named its waits in milliseconds, `Retry-After` too.
 */
export function postingUrl(url: URL): URL {
  if (formatFor(url) === "standard" || !DISCORD_HOST.test(url.hostname)) return url;
  const target = new URL(url);
  target.pathname = url.pathname.replace(/^\/api\/webhooks/, "/api/v10/webhooks");
  if (!target.searchParams.has("wait")) target.searchParams.set("wait", "true");
  return target;
}

/** The JSON body that announces `entry`: the feed's name and the title, then the entry's link. */
export function chatMessage(
  format: ChatFormat,
  entry: Entry,
  feed: { title?: string; url: string },
): object {
  // The rest of a feed's address may be a secret.
  const name = feed.title?.trim() || parseUrl(feed.url)?.hostname || "Feed";
  const url = chatLink(entry.url ?? "");
  const written = url && format === "slack" ? `<${escapeSlack(url)}>` : url;
  const link = written && written.length <= LONGEST_LINK ? written : undefined;
  const lastLine = link ? `\n${link}` : "";

  function headline(escape: (text: string) => string): string {
    const start = `${chatText(name, LONGEST_FEED_NAME, escape)}: `;
    const room = LONGEST_MESSAGE - start.length - lastLine.length;
    return start + (chatText(entry.title ?? "", room, escape) || "New entry");
  }

  if (format === "discord") {
    return { content: headline(escapeDiscord) + lastLine, allowed_mentions: { parse: [] } };
  }
  const texts = [
    { type: "plain_text", text: headline(escapeSlack), emoji: false },
    ...link ? [{ type: "mrkdwn", text: link, verbatim: true }] : [],
  ];
  // Slack shows the blocks, and notifies with `text`. Services that imitate Slack show `text`.
  return {
    text: headline((text) => escapeSlack(widenMarkup(text))) + lastLine,
    mrkdwn: false,
    blocks: texts.map((text) => ({ type: "section", text })),
  };
}

function escapeDiscord(text: string): string {
  return text.replace(/[\\*_~`|[\]()<>#]/g, "\\$&");
}

function escapeSlack(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Slack's format has no escape for these, and its imitators ignore `mrkdwn: false`. */
function widenMarkup(text: string): string {
  const toFullWidth = 0xfee0;
  return text.replace(
    /[*_~`|[\]]|^[#>]/g,
    (mark) => String.fromCharCode(mark.charCodeAt(0) + toFullWidth),
  );
}

/**
 * The wait in milliseconds that `reply` names, to be preferred to its `Retry-After`. Discord also
 * names one with the success that uses up a quota. Slack has `Retry-After` alone.
 */
export function chatRetryAfter(format: "standard" | ChatFormat, reply: Reply): number | undefined {
  if (format !== "discord") return undefined;
  const { headers, status, bytes } = reply;
  // This header comes first: it is in seconds in every version of the API, and the body was not.
  const isUsedUp = headers.get("x-ratelimit-remaining") === "0";
  const inHeader = isUsedUp ? headers.get("x-ratelimit-reset-after") : undefined;
  const body = status === 429 ? new TextDecoder().decode(bytes) : "";
  const seconds = parseFloat(inHeader ?? /"retry_after"\s*:\s*([\d.e+-]+)/.exec(body)?.[1] ?? "");
  return seconds >= 0 ? Math.min(Math.ceil(seconds * SECOND), LONGEST_ABSENCE) : undefined;
}
