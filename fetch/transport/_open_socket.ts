// A connection that leads to a URL's host, directly or through a proxy.
import http from "node:http";
import { isIP, type Socket } from "node:net";
import tls from "node:tls";
import { rootMessage } from "../../internal/root_message.ts";
import type { HeaderMap } from "../http/_headers.ts";
import { bareHostname, basicAuthorization } from "../http/_url.ts";
import { connect } from "./_connect.ts";
import { lookUp } from "./_lookup.ts";
import type { Outgoing } from "./_types.ts";

type Waiting = Pick<Outgoing, "signal" | "untimed">;

/** Connects to the host of `url`: to one of `addresses`, if they are known. */
export async function openDirect(
  url: URL,
  { signal, untimed }: Waiting,
  addresses?: string[],
): Promise<Socket> {
  const host = bareHostname(url);
  addresses ??= isIP(host) ? [host] : await lookUp(host, untimed);
  return await connect(addresses, portOf(url), signal);
}

/** Connects to `proxy`, and for an https URL has it open a tunnel to the host. */
export async function openThrough(proxy: URL, url: URL, waiting: Waiting): Promise<Socket> {
  try {
    let socket = await openDirect(proxy, waiting);
    if (proxy.protocol === "https:") {
      const host = bareHostname(proxy);
      socket = tls.connect({ socket, host, servername: isIP(host) ? undefined : host });
    }
    if (url.protocol === "https:") await tunnel(socket, proxy, url, waiting.signal);
    return socket;
  } catch (error) {
    // With no cause, since only the deepest message is shown.
    throw new Error(`at the proxy ${proxy.host}: ${rootMessage(error)}`);
  }
}

/** The headers that are for the proxy alone. */
export function proxyHeaders(proxy: URL): HeaderMap {
  const authorization = basicAuthorization(proxy);
  return authorization ? { "proxy-authorization": authorization } : {};
}

function tunnel(socket: Socket, proxy: URL, url: URL, signal: AbortSignal): Promise<void> {
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { host: path, connection: "keep-alive", ...proxyHeaders(proxy) };
  return new Promise((resolve, reject) => {
    http.request({ method: "CONNECT", path, headers, signal, createConnection: () => socket })
      .on("error", reject)
      .on("connect", ({ statusCode }) => {
        if (statusCode === 200) return resolve();
        socket.destroy();
        reject(new Error(`it refused a tunnel, with status ${statusCode}`));
      })
      .end();
  });
}

function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === "https:" ? 443 : 80);
}
