// A KV Connect server on loopback. The native part of @deno/kv takes the protocol's own messages,
// so requests are passed to it as they are. Like that binding, it allows 10 checks in a commit.
import { openKv } from "npm:@deno/kv@0.14.0";
import { HOUR } from "../_helpers.ts";
import { startProxy } from "./_proxy.ts";

export const TOKEN = "the-token";

export async function startKvConnect() {
  const kv = await openKv(":memory:", { implementation: "sqlite" });
  const { napi, dbId } = kv;
  const closing = Promise.withResolvers();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer);
  const proxy = await startProxy(server.addr.port);
  const self = {
    url: `http://127.0.0.1:${proxy.port}`,
    /** By path, what befalls the next request: "lose-reply" or "hang". */
    faults: {},
    token: TOKEN,
    /** Lets the requests that hang go on. */
    release: closing.resolve,
    async [Symbol.asyncDispose]() {
      closing.resolve();
      await proxy[Symbol.asyncDispose]();
      await server.shutdown();
      kv.close();
    },
  };

  async function answer(request) {
    const path = new URL(request.url).pathname;
    const isAuthorized = request.headers.get("authorization") === `Bearer ${self.token}`;
    const body = await request.bytes();
    const fault = self.faults[path];
    delete self.faults[path];
    if (fault === "hang") await closing.promise;
    if (!isAuthorized) return new Response("No", { status: 401 });
    if (path === "/") {
      return Response.json({
        version: 2,
        databaseId: "00000000-0000-0000-0000-000000000000",
        endpoints: [{ url: `${self.url}/data`, consistency: "strong" }],
        token: self.token,
        expiresAt: new Date(Date.now() + HOUR).toISOString(),
      });
    }
    try {
      const call = path === "/data/atomic_write" ? napi.atomicWrite : napi.snapshotRead;
      const reply = await call(dbId, body, false);
      if (fault === "lose-reply") proxy.loseNextReply();
      return new Response(reply, { headers: { "content-type": "application/x-protobuf" } });
    } catch (error) {
      return new Response(error.message, { status: 400 });
    }
  }

  return self;
}
