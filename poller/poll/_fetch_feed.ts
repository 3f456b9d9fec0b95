// From a due feed to its answer: the request, the body's judgement, and discovery.
import { discoverFeeds } from "../../feed/discover_feeds.ts";
import { FeedError } from "../../feed/feed_error.ts";
import { readFeed } from "../../feed/read_feed.ts";
import { FetchError } from "../../fetch/fetch_error.ts";
import {
  applyTo,
  type Client,
  harmlessHeaders,
  type HeaderMap,
  inheritCredentials,
  isSuccess,
  type Reply,
  request,
  statusFailure,
} from "../../fetch/request_path.ts";
import { digest } from "../../internal/hash.ts";
import type { Permit } from "../dispatch/_permit.ts";
import type { Answer } from "../policy/_decide.ts";
import { LONGEST_URL, type State } from "../record/_state.ts";

/** A page may announce a feed for each of its tags. */
const MOST_CANDIDATES = 3;

interface Session {
  client: Client;
  signal: AbortSignal;
  permit: Permit;
}

/** Asks for a feed. The caller has a turn at its host. */
export async function fetchFeed(session: Session, href: string, state: State): Promise<Answer> {
  const url = new URL(href);
  const headers = state.strayed ? harmlessHeaders(session.client.headers) : session.client.headers;
  const answer = await ask(session, url, headers, state);
  // Only until a feed has been read: later, a web page is a parked domain or a login wall.
  if (answer.kind !== "error" || state.bodyHash !== undefined) return answer;
  if (!answer.reply || answer.error.code !== "not-a-feed") return answer;
  return await discover(session, url, headers, state, answer.reply) ?? answer;
}

async function discover(
  session: Session,
  page: URL,
  headers: HeaderMap,
  state: State,
  reply: Reply,
): Promise<Answer | undefined> {
  const contentType = reply.headers.get("content-type");
  const candidates = discoverFeeds(reply.bytes, { url: reply.url, contentType })
    .filter(({ url }) => url !== reply.url);
  let firstError: Answer | undefined;
  for (const candidate of candidates.slice(0, MOST_CANDIDATES)) {
    const url = inheritCredentials(page, new URL(candidate.url));
    await session.permit.waitAt(url.host);
    const sent = url.origin === page.origin ? headers : harmlessHeaders(headers);
    const answer = await ask(session, url, sent, state);
    if (answer.kind === "changed") {
      return { ...answer, movedTo: answer.movedTo ?? storable(url.href) };
    }
    if (answer.kind !== "error") continue;
    if (answer.reply?.status === 429) return answer;
    firstError ??= answer;
  }
  return firstError;
}

async function ask(session: Session, url: URL, headers: HeaderMap, state: State): Promise<Answer> {
  const { client, signal, permit } = session;
  let reply: Reply;
  try {
    reply = await request(client, { url, headers, signal, validators: state, pacer: permit });
  } catch (error) {
    if (!(error instanceof FetchError)) throw error;
    await permit.answered(undefined);
    return { kind: "error", error };
  }
  const pausedUntil = await permit.answered(reply);
  try {
    return judge(reply, state);
  } catch (error) {
    if (!(error instanceof FetchError || error instanceof FeedError)) throw error;
    return { kind: "error", error, reply, pausedUntil };
  }
}

function judge(reply: Reply, state: State): Answer {
  const { status, bytes, headers, url } = reply;
  const movedTo = storable(reply.movedTo);
  if (status === 410) return { kind: "gone", reply };
  // Only the URL that gave us a feed can say that it is the same, and is known to be one.
  const isKnown = state.issuer !== undefined && applyTo(state, url);
  if (status === 304 && isKnown) return { kind: "same", reply, movedTo };
  if (!isSuccess(status)) throw statusFailure(reply);
  const bodyHash = digest(bytes);
  if (bodyHash === state.bodyHash) return { kind: "same", reply, movedTo };
  const feed = readFeed(bytes, { url, contentType: headers.get("content-type") });
  return { kind: "changed", reply, bodyHash, feed, movedTo };
}

/** A feed whose new URL is too long to store stays where it is, and is followed each time. */
function storable(url: string | undefined): string | undefined {
  return url && url.length <= LONGEST_URL ? url : undefined;
}
