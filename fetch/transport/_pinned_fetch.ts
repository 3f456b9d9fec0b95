import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { isIP, type LookupFunction } from "node:net";
import { Readable } from "node:stream";
import { rawResponses } from "../body/_read_body.ts";
import { buildResponse } from "../http/_build_response.ts";
import type { Hop } from "../http/_redirect.ts";

/**
 * One request, connected to one of `addresses` whatever the name resolves to by now. `fetch` would
 * look the name up again, and a hostile name server can give a private address the second time.
 */
export function pinnedFetch(
  url: string,
  { method, headers, body, signal }: Omit<Hop, "url"> & { signal: AbortSignal },
  addresses: string[],
): Promise<Response> {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  const lookup: LookupFunction = (_name, { all }, answer) =>
    queueMicrotask(() =>
      all ? answer(null, found) : answer(null, found[0].address, found[0].family)
    );
  return new Promise((resolve, reject) => {
    // No shared agent: its pool may hold a connection that was never checked.
    (url.startsWith("https:") ? https : http)
      .request(url, { method, headers, signal, lookup, agent: false })
      .on("error", reject)
      .on("response", (message) => {
        try {
          resolve(toResponse(url, method, message));
        } catch (error) {
          message.destroy();
          reject(error);
        }
      })
      .end(body);
  });
}

function toResponse(url: string, method: string, message: IncomingMessage): Response {
  const headers = new Headers();
  for (let index = 0; index < message.rawHeaders.length; index += 2) {
    headers.append(message.rawHeaders[index], message.rawHeaders[index + 1]);
  }
  const head = { url, headers, status: message.statusCode!, statusText: message.statusMessage! };
  const stream = Readable.toWeb(message) as ReadableStream<Uint8Array>;
  const response = buildResponse(method === "HEAD" ? null : stream, head);
  if (!response.body) stream.cancel().catch(() => {});
  rawResponses.add(response);
  return response;
}
