// For tests that run on Node as well as on Deno, and so use only what both have.
import { once } from "node:events";
import http from "node:http";
import nodeTest from "node:test";

export const IS_DENO = "Deno" in globalThis;

/** Registers a test. It gets `listen`, which starts a server on loopback until the test ends. */
export function test(name, run) {
  (IS_DENO ? Deno.test : nodeTest)(name, async () => {
    const stops = [];
    try {
      await run((...args) => listen(stops, ...args));
    } finally {
      for (const stop of stops) stop();
    }
  });
}

/** `server` is a server, or the handler of an HTTP server. */
async function listen(stops, server, scheme = "http") {
  if (typeof server === "function") server = http.createServer(server);
  server.keepAliveTimeout = 0;
  const self = { url: "", requests: [], sockets: new Set(), connections: 0 };
  server.prependListener("request", (request) => self.requests.push(request));
  server.on("connection", (socket) => {
    self.connections++;
    self.sockets.add(socket);
    socket.on("error", () => {}).on("close", () => self.sockets.delete(socket));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  self.url = `${scheme}://127.0.0.1:${server.address().port}/`;
  stops.push(() => {
    server.close();
    for (const socket of self.sockets) socket.destroy();
  });
  return self;
}

export async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 6000) throw new Error(`Never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
