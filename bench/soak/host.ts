import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { Answer } from "./publisher.ts";

/** What to do with a request: answer it, close its connection, or leave it hanging. */
export type Reaction = Answer | "reset" | "stall";

/**
 * A server on a loopback port of its own, which makes it a host to the poller. It keeps its port
 * even while it is down, so that no other program can come to receive its requests.
 */
export class Host {
  isDown = false;
  /** How many requests it serves in a step before it answers 429, with no `Retry-After`. */
  quota = Infinity;
  requestsInStep = 0;
  /** The rest that its last 429 called for. */
  pause: { from: number; until: number; clockChanges: number } | undefined;
  readonly #server: Server;

  constructor(react: (host: Host, request: IncomingMessage, body: string) => Reaction) {
    this.#server = createServer(async (request, response) => {
      const reaction = react(this, request, request.method === "POST" ? await text(request) : "");
      if (reaction === "reset") request.socket.destroy();
      else if (reaction !== "stall") {
        // Its own Date would be the real one, and not the simulated one.
        response.sendDate = false;
        response.writeHead(reaction.status, reaction.headers).end(reaction.body);
      }
    });
  }

  get origin(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  async listen(): Promise<void> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
  }

  async close(): Promise<void> {
    const closed = once(this.#server.close(), "close");
    this.#server.closeAllConnections();
    await closed;
  }
}
