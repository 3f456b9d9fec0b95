// Converts the arguments of the global fetch to an Ask, and a Reply to a Response.
import { withoutUndefined } from "../../internal/without_undefined.ts";
import { checkHeaders, type HeaderMap } from "../http/_headers.ts";
import { httpUrl, withoutCredentials } from "../http/_url.ts";
import type { Ask, Reply } from "../request/_types.ts";
import { buildResponse } from "./_build_response.ts";
import type { BotRecord } from "./_memory.ts";

export async function askOf(
  input: string | URL | Request,
  init: RequestInit | undefined,
  defaultHeaders: HeaderMap,
): Promise<Ask> {
  const given = input instanceof Request ? input : undefined;
  const url = httpUrl(given?.url ?? input as string | URL);
  checkHeaders("headers", init?.headers);
  const request = new Request(given ?? withoutCredentials(url), init);
  return {
    url,
    init,
    method: request.method,
    headers: { ...defaultHeaders, ...Object.fromEntries(request.headers) },
    // Read whole, because a 307 or a retry sends it again.
    body: request.body ? new Uint8Array(await request.arrayBuffer()) : undefined,
    redirect: request.redirect,
    signal: init?.signal ?? given?.signal,
    readErrors: true,
  };
}

export function responseOf({ method }: Ask, reply: Reply): Response {
  if (method === "HEAD") return buildResponse(null, reply);
  const headers = new Headers(reply.headers);
  // They describe the body as it travelled, and would mislead whoever passes this response on.
  if (headers.has("content-encoding")) {
    headers.delete("content-encoding");
    headers.delete("content-length");
  }
  return buildResponse(reply.bytes, { ...reply, headers });
}

/** The answer that needs no request, if the feed is gone or its time has not come. */
export function ownResponse(url: URL, known: BotRecord, now: number): Response | undefined {
  const { gone, etag, lastModified, nextUpdate = now } = known;
  const answer = (status: number, statusText: string, fields: object): Response => {
    const headers = new Headers(withoutUndefined({ date: new Date(now).toUTCString(), ...fields }));
    return buildResponse(null, { url: withoutCredentials(url), status, statusText, headers });
  };
  if (gone) return answer(410, "Gone", {});
  if (nextUpdate <= now) return undefined;
  // Rounded up, so that a caller who sleeps until then is not answered by us again.
  const expires = new Date(Math.ceil(nextUpdate / 1000) * 1000).toUTCString();
  return answer(304, "Not Modified", { expires, etag, "last-modified": lastModified });
}
