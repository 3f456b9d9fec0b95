// The one request path, under smartFetch, TimingBot and Poller.
import { discardBody, IS_DENO, readBody } from "../body/_read_body.ts";
import { FetchError } from "../fetch_error.ts";
import type { HeaderMap } from "../http/_headers.ts";
import { type Hop, locationOf, nextHop } from "../http/_redirect.ts";
import { basicAuthorization, withoutCredentials } from "../http/_url.ts";
import { addValidators, type Validators } from "../http/_validators.ts";
import type { Client } from "./_client.ts";
import { Deadline } from "./_deadline.ts";
import { networkFailure } from "./_failure.ts";

// Node's fetch adds "Cache-Control: no-cache" to a conditional request in any other mode, which
// tells the caches on the way not to answer it. It has no cache of its own to force.
const CACHE_MODE = IS_DENO ? undefined : "force-cache";

export interface Ask {
  /** Already checked to be http or https. */
  url: URL;
  /** All of them: the client's are not added. */
  headers: HeaderMap;
  signal?: AbortSignal;
  method?: string;
  body?: Uint8Array<ArrayBuffer>;
  redirect?: Request["redirect"];
  /** Options of the runtime's own, such as Deno's `client`. */
  init?: RequestInit;
  /** Whether to read the body of a response that is no success. */
  readErrors?: boolean;
  /** Sent at the hop that they are for. */
  validators?: Validators;
  /** Whoever spaces the requests to each host. */
  pacer?: {
    /** Resolves when a redirect to `host` may be followed. The wait is not timed. */
    waitAt(host: string): Promise<void>;
    /** A request is being sent at this moment. */
    sending(): void;
  };
}

export interface Reply {
  status: number;
  statusText: string;
  headers: Headers;
  /** Decoded; empty if it was not read. */
  bytes: Uint8Array<ArrayBuffer>;
  /** The URL that answered, without credentials. */
  url: string;
  redirected: boolean;
  /** A redirect led to another origin, so credentials stayed behind. */
  leftOrigin: boolean;
  /** Where the leading permanent redirects led, with our credentials if the origin is the same. */
  movedTo?: string;
}

const NO_BODY = new Uint8Array(0);

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

/** Sends a request, follows its redirects and reads the answer, whatever its status. */
export function request(client: Client, ask: Ask): Promise<Reply> {
  let hop: Hop = {
    url: ask.url,
    method: ask.method ?? "GET",
    headers: ask.headers,
    body: ask.body,
  };
  const deadline = new Deadline(client, () => {
    const message = `No complete answer came within ${client.timeout} ms`;
    return new FetchError("timeout", message, { url: hop.url.href });
  });
  return deadline.race(async () => {
    while (true) {
      let outcome: Reply | Hop;
      try {
        outcome = await exchange(client, ask, hop, deadline);
      } catch (error) {
        throw networkFailure(error, hop.url);
      }
      if ("status" in outcome) return outcome;
      hop = outcome;
      if (ask.pacer) await deadline.excluding(ask.pacer.waitAt(hop.url.host));
    }
  }, ask.signal);
}

/** One hop: gives the reply, or the hop that it redirects to. */
async function exchange(
  client: Client,
  ask: Ask,
  hop: Hop,
  deadline: Deadline,
): Promise<Reply | Hop> {
  const url = withoutCredentials(hop.url);
  const response = await send(client, ask, hop, deadline.signal);
  const { status, statusText, headers } = response;
  const location = ask.redirect === "manual" ? undefined : locationOf(response);
  const wanted = !location && !deadline.signal.aborted && (isSuccess(status) || ask.readErrors);
  if (!wanted) discardBody(response);
  deadline.signal.throwIfAborted();
  if (location && ask.redirect === "error") {
    throw new FetchError("redirect", 'The server redirects, and redirect is "error"', { url });
  }
  if (location) return nextHop(hop, status, location);
  // Any Response that a program has made has the type "default".
  const limits = {
    maxBytes: client.maxBytes,
    deadline,
    url,
    isNative: !client.fetch && response.type !== "default",
  };
  const bytes = wanted ? await readBody(response, limits) : NO_BODY;
  const { previous, leftOrigin = false, movedTo } = hop;
  const redirected = previous !== undefined;
  return {
    status,
    statusText,
    headers,
    bytes,
    url,
    redirected,
    leftOrigin,
    movedTo: movedTo?.href,
  };
}

async function send(client: Client, ask: Ask, hop: Hop, signal: AbortSignal): Promise<Response> {
  const url = withoutCredentials(hop.url);
  const { method, body } = hop;
  const headers = { ...hop.headers };
  const authorization = basicAuthorization(hop.url);
  if (authorization) headers.authorization = authorization;
  if (ask.validators) addValidators(headers, ask.validators, url);
  let sendOne = client.fetch ?? fetch;
  if (client.publicOnly) {
    const { publicAddresses } = await import("../transport/_public_address.ts");
    const addresses = await publicAddresses(hop.url, client.resolve);
    if (!client.fetch) {
      const { pinnedFetch } = await import("../transport/_pinned_fetch.ts");
      sendOne = () => pinnedFetch(url, { method, headers, body, signal }, addresses);
    }
    signal.throwIfAborted();
  }
  ask.pacer?.sending();
  const redirect = "manual";
  return await sendOne(url, {
    cache: CACHE_MODE,
    ...ask.init,
    method,
    headers,
    body,
    signal,
    redirect,
  });
}
