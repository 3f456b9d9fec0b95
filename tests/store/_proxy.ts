import { once } from "node:events";
import { connect, createServer } from "node:net";

/**
 * Passes bytes to and from a port on loopback. After `loseNextReply()` it cuts the connection on
 * which the server next says anything. `onRequest` sees what clients send.
 */
export async function startProxy(port, onRequest = () => {}) {
  const clients = new Set();
  let losing = false;
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: "127.0.0.1", noDelay: true });
    clients.add(client);
    client.on("data", (bytes) => {
      onRequest(bytes);
      upstream.write(bytes);
    });
    upstream.on("data", (bytes) => {
      if (losing) client.destroy();
      else client.write(bytes);
      losing = false;
    });
    client.on("close", () => upstream.end()).on("error", () => {});
    upstream.on("close", () => client.destroy()).on("error", () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: server.address().port,
    loseNextReply: () => losing = true,
    async [Symbol.asyncDispose]() {
      for (const client of clients) client.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
