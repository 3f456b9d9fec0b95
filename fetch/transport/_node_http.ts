// Requests through node:http. Node's own fetch hides a truncated gzip, and gives up connecting
// after 10 seconds. No fetch can connect to an address that we have checked.
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { isIP, type LookupFunction } from "node:net";
import { createSecureContext } from "node:tls";
import { hostOf } from "../../internal/url.ts";
import type { HeaderMap } from "../http/_headers.ts";
import { IDLE_TIMEOUT } from "./_keep_alive.ts";
import type { Incoming, Outgoing } from "./_types.ts";

const POOLED = { keepAlive: true, timeout: IDLE_TIMEOUT };
// Node would otherwise build one for each connection, at a tenth of the cost of a whole poll.
const secureContext = createSecureContext();

const PLAIN = { module: http, pooled: new http.Agent(POOLED), single: new http.Agent() };
const SECURE = {
  module: https,
  pooled: new https.Agent({ ...POOLED, secureContext }),
  single: new https.Agent({ secureContext }),
};

/**
 * Sends one request. Given `addresses`, it connects to one of them and does not look the name up
 * again, because a hostile name server could give a private address the second time.
 */
export function sendWithNodeHttp(outgoing: Outgoing, addresses?: string[]): Promise<Incoming> {
  const { url, method, body, signal, keepAlive } = outgoing;
  // As in fetch, only the URL names the host. RFC 9110, 7.2, wants that header first.
  const host = hostOf(url);
  const headers: HeaderMap = Object.assign({ host }, outgoing.headers, { host });
  // Node itself leaves this out for some methods, such as DELETE.
  if (body) headers["content-length"] = String(body.length);
  const { module, pooled, single } = url.startsWith("https:") ? SECURE : PLAIN;
  // The pool may hold a connection to an address that was never checked.
  const agent = keepAlive && !addresses ? pooled : single;
  const lookup = addresses && fixedLookup(addresses);
  return new Promise<IncomingMessage>((resolve, reject) => {
    module.request(url, { method, headers, signal, lookup, agent }, resolve)
      .on("error", reject)
      // Without a listener, a 101 that nobody asked for would end in silence.
      .on("upgrade", (message, socket) => {
        socket.destroy();
        resolve(message);
      })
      .end(body);
  }).then(toIncoming);
}

function fixedLookup(addresses: string[]): LookupFunction {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  return (_name, { all }, answer) =>
    queueMicrotask(() =>
      all ? answer(null, found) : answer(null, found[0].address, found[0].family)
    );
}

function toIncoming(message: IncomingMessage): Incoming {
  const { rawHeaders } = message;
  const headers = new Headers();
  try {
    for (let index = 0; index < rawHeaders.length; index += 2) {
      headers.append(rawHeaders[index], rawHeaders[index + 1]);
    }
  } catch (error) {
    message.destroy();
    throw error;
  }
  return {
    status: message.statusCode!,
    statusText: message.statusMessage!,
    headers,
    isDecoded: false,
    isSynthetic: false,
    chunks: () => message,
    // Draining a body that has already arrived lets its connection be reused.
    discard: () => void (message.complete ? message.resume() : message.destroy()),
  };
}
