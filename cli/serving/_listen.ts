import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Address } from "../arguments/_values.ts";
import { note } from "../terminal/_text.ts";

type Handler = (request: Request) => Promise<Response> | Response;

export interface Listener {
  url: string;
  /** Whether only this machine can connect. */
  isLoopback: boolean;
  stop(): Promise<void>;
}

/** Serves HTTP with a handler such as `Deno.serve` takes, on Deno and on Node. */
export async function listen({ host, port }: Address, handler: Handler): Promise<Listener> {
  const server = createServer((incoming, outgoing) => {
    // The client may leave at any point.
    answer(incoming, outgoing, handler).catch(() => outgoing.destroy());
  });
  await once(server.listen(port, host), "listening").catch((error) => {
    const cause = error.code === "EADDRINUSE" ? "another program listens there" : error.message;
    throw new Error(`Cannot listen on ${host}:${port}: ${cause}`, { cause: error });
  });
  const { address, port: boundPort } = server.address() as AddressInfo;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${boundPort}/`,
    isLoopback: /^(::1$|(::ffff:)?127\.)/.test(address),
    async stop(): Promise<void> {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

async function answer(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  handler: Handler,
): Promise<void> {
  const request = requestOf(incoming);
  let response = new Response(null, { status: 400 });
  try {
    if (request) response = await handler(request);
  } catch (error) {
    note(`A request to our listener failed: ${(error as Error).message}`, "red");
    response = new Response(null, { status: 500 });
  }
  const body = new Uint8Array(await response.arrayBuffer());
  outgoing.statusCode = response.status;
  for (const [name, value] of response.headers) outgoing.setHeader(name, value);
  // The rest of a body that the handler has refused is never read.
  if (request?.body && !incoming.readableEnded) outgoing.setHeader("connection", "close");
  outgoing.end(body);
}

/** Gives `undefined` for what a `Request` cannot hold, such as the method TRACE. */
function requestOf(incoming: IncomingMessage): Request | undefined {
  const { method, url } = incoming;
  const headers = Object.entries(incoming.headers).map(([name, value]) => [name, String(value)]);
  // `Readable.toWeb` would close the socket if the handler cancels the body, and lose the answer.
  const body = method === "GET" || method === "HEAD"
    ? undefined
    : ReadableStream.from(incoming.iterator({ destroyOnReturn: false }));
  try {
    return new Request(
      `http://localhost${url}`,
      { method, headers, body, duplex: "half" } as RequestInit,
    );
  } catch {
    return undefined;
  }
}
