// Requests through node:http. Node's own fetch hides a truncated gzip, and gives up connecting
// after 10 seconds. No fetch can connect to an address that we have checked.
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { isIP, type LookupFunction, type Socket } from "node:net";
import process from "node:process";
import { createSecureContext } from "node:tls";
import type { HeaderMap } from "../http/_headers.ts";
import { IDLE_TIMEOUT } from "./_keep_alive.ts";
import { openDirect, openThrough, proxyHeaders } from "./_open_socket.ts";
import { proxyFor } from "./_proxy.ts";
import type { Incoming, Outgoing } from "./_types.ts";

/** As much as Deno and Chrome take. Real sites pass Node's 16 KB with their policies and cookies. */
const LARGEST_HEAD = Math.max(256 * 1024, http.maxHeaderSize);
const POOLED = { keepAlive: true, timeout: IDLE_TIMEOUT };
// Node would otherwise build one for each connection, at a tenth of the cost of a whole poll.
const secureContext = createSecureContext();

const PLAIN = {
  module: http,
  pooled: onOwnSockets(new http.Agent(POOLED)),
  single: onOwnSockets(new http.Agent()),
};
const SECURE = {
  module: https,
  pooled: onOwnSockets(new https.Agent({ ...POOLED, secureContext })),
  single: onOwnSockets(new https.Agent({ secureContext })),
};

/** Makes `agent` get each new connection from the request's `open`. It still adds TLS and pools. */
function onOwnSockets(agent: http.Agent): http.Agent {
  const addTls = agent instanceof https.Agent ? agent.createConnection.bind(agent) : undefined;
  function createConnection(
    options: { open(): Promise<Socket> },
    done: (error: unknown, socket?: unknown) => void,
  ): void {
    options.open()
      .then((socket) => addTls?.({ ...options, socket } as http.ClientRequestArgs) ?? socket)
      .then((socket) => done(null, socket), done);
  }
  return Object.assign(agent, { createConnection });
}

/**
 * Sends one request. Given `addresses`, it connects to one of them and does not look the name up
 * again, because a hostile name server could give a private address the second time. So would a
 * proxy, and none is used.
 */
export function sendWithNodeHttp(outgoing: Outgoing, addresses?: string[]): Promise<Incoming> {
  const { method, body, signal, keepAlive } = outgoing;
  const url = new URL(outgoing.url);
  const { host, origin, pathname, search } = url;
  const isSecure = url.protocol === "https:";
  // As in fetch, only the URL names the host. RFC 9110, 7.2, wants that header first.
  const headers: HeaderMap = Object.assign({ host }, outgoing.headers, { host });
  // Node itself leaves this out for some methods, such as DELETE.
  if (body) headers["content-length"] = String(body.length);
  const proxy = addresses ? undefined : proxyFor(url, process.env);
  // A plain request is addressed to the proxy. A secure one passes through it unseen.
  const isForwarded = proxy && !isSecure;
  const { module, pooled, single } = isSecure ? SECURE : PLAIN;
  const options = {
    method,
    path: (isForwarded ? origin : "") + pathname + search,
    headers: isForwarded ? { ...headers, ...proxyHeaders(proxy) } : headers,
    signal,
    maxHeaderSize: LARGEST_HEAD,
    // The pool may hold a connection to an address that was never checked.
    agent: keepAlive && !addresses ? pooled : single,
    open: (): Promise<Socket> =>
      proxy ? openThrough(proxy, url, outgoing) : openDirect(url, outgoing, addresses),
    // For a runtime whose node:http makes its own connections, whatever the agent does.
    lookup: addresses && fixedLookup(addresses),
  };
  return new Promise<IncomingMessage>((resolve, reject) => {
    module.request(url, options, resolve)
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
