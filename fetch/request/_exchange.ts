import { documentEnd } from "../body/_document_end.ts";
import type { Download } from "../body/_download.ts";
import { readExcerpt } from "../body/_excerpt.ts";
import { isUnframed, readBody } from "../body/_read_body.ts";
import type { SharedLink } from "../body/_shared_link.ts";
import type { Deadline } from "../deadline/_deadline.ts";
import { FetchError } from "../fetch_error.ts";
import { cookieHeader } from "../http/_cookies.ts";
import type { HeaderMap } from "../http/_headers.ts";
import { type Hop, locationOf } from "../http/_redirect.ts";
import { hasBody, isSuccess, isWholeRange } from "../http/_status.ts";
import { basicAuthorization, withoutCredentials } from "../http/_url.ts";
import { addValidators } from "../http/_validators.ts";
import { chooseTransport } from "../transport/_choose_transport.ts";
import { KeepAliveLimit } from "../transport/_keep_alive.ts";
import type { Incoming } from "../transport/_types.ts";
import type { Client } from "./_client.ts";
import { isBotCheck, networkFailure, statusFailure } from "./_failure.ts";
import type { Ask, Reply } from "./_types.ts";

/** What all the hops of one request share. */
export interface Context {
  client: Client;
  ask: Ask;
  deadline: Deadline;
  download: Download | undefined;
  link: SharedLink;
}

/** How one hop ended. A failure has `incoming` if it came after the response's headers. */
export type Outcome =
  | { reply: Reply; location?: string; error?: undefined }
  | { error: FetchError; incoming?: Incoming; reply?: undefined; location?: undefined };

const NO_BODY = new Uint8Array(0);

// File descriptors belong to the process, so all clients share one limit.
const keepAliveLimit = new KeepAliveLimit();

/** Sends one hop and reads its response. */
export async function exchange(context: Context, hop: Hop): Promise<Outcome> {
  const { client, ask, deadline, download, link } = context;
  const waiting = download?.start();
  if (waiting) await waiting;
  const { method, body, url: { origin } } = hop;
  const { signal } = deadline;
  const { init } = ask;
  const untimed = (queued: Promise<void>): Promise<void> => deadline.excluding(queued);
  const url = withoutCredentials(hop.url);
  const headers = headersOf(ask, hop, url);
  const keepAlive = keepAliveLimit.begin(origin, !hop.needsNewConnection, performance.now());
  let incoming: Incoming | undefined;
  try {
    const send = await chooseTransport(client, hop.url, { init, untimed });
    signal.throwIfAborted();
    ask.pacer?.sending();
    link.set(deadline, false);
    incoming = await send({ url, method, headers, body, signal, init, keepAlive, untimed });
    signal.throwIfAborted();
    return await receive(context, hop, url, incoming);
  } catch (error) {
    incoming?.discard();
    signal.throwIfAborted();
    return { error: networkFailure(error, hop.url), incoming };
  } finally {
    link.delete(deadline);
    keepAliveLimit.end(origin, keepAlive, performance.now());
  }
}

function headersOf({ validators, excerpt }: Ask, hop: Hop, url: string): HeaderMap {
  const headers = { ...hop.headers };
  const authorization = basicAuthorization(hop.url);
  if (authorization) headers.authorization = authorization;
  const cookie = hop.cookies?.length && cookieHeader(hop.cookies, hop.url, headers.cookie);
  if (cookie) headers.cookie = cookie;
  // A range counts compressed bytes, and a piece of those cannot be decoded (RFC 9110, 14.1.2).
  if (excerpt || "range" in headers) headers["accept-encoding"] = "identity";
  if (validators) addValidators(headers, validators, url);
  return headers;
}

async function receive(
  { client: { maxBytes }, ask, deadline, download, link }: Context,
  hop: Hop,
  url: string,
  incoming: Incoming,
): Promise<Outcome> {
  const { statusText, headers } = incoming;
  let { status } = incoming;
  if (status === 206 && !("range" in hop.headers)) {
    if (isWholeRange(headers)) status = 200;
    else if (!ask.readErrors) {
      const message = "The server answered 206, with a part of the body that we did not ask for";
      throw new FetchError("http", message, { url, httpStatus: status, headers });
    }
  }
  // AWS gives its bot check the status of a success.
  if (status === 202 && !ask.readErrors && isBotCheck(headers)) {
    throw statusFailure({ status, statusText, headers, url });
  }
  const location = ask.redirect === "manual" ? undefined : locationOf(incoming);
  const reply: Reply = {
    status,
    statusText,
    headers,
    bytes: NO_BODY,
    url,
    redirected: hop.previous !== undefined,
    leftOrigin: hop.leftOrigin ?? false,
    movedTo: hop.movedTo?.href,
  };
  if (ask.excerpt && !location) return { reply: { ...reply, bytes: await readExcerpt(incoming) } };
  if (location || !hasBody(hop.method, status) || !(isSuccess(status) || ask.readErrors)) {
    incoming.discard();
    return { reply, location };
  }
  deadline.onEnd = () => incoming.discard();
  link.set(deadline, true);
  function onChunk(bytes: number): void {
    deadline.progressed(link.turnFor(bytes));
    link.received(bytes);
  }
  reply.bytes = await readBody(incoming, { url, maxBytes, download, onChunk });
  if (isUnframed(headers) && documentEnd(reply.bytes) === "cut") reply.mayBePartial = true;
  return { reply };
}
