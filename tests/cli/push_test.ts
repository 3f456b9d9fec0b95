import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { linesOf, outputOf, until } from "../_helpers.ts";
import { reply, rss, serve } from "../_server.ts";
import { setUp } from "./_set_up.ts";

Deno.test("--webhook posts signed entries, and keeps those that the receiver refuses", async () => {
  let items = ["old"];
  await using cli = setUp(() => reply(200, {}, rss(items)));
  await using receiver = serve(() => reply(503));
  const key = "0123456789abcdef01234567";
  const env = { ...cli.env, FEEDCLOCK_WEBHOOK_SECRET: `whsec_${btoa(key)}` };
  const args = ["poll", "--now", cli.server.url(), "--skip-existing", "-H", "X-Key: a"];
  const poll = () => outputOf(cli.spawn([...args, "--webhook", receiver.url()], { env }));
  assert.deepEqual([(await poll()).code, receiver.requests], [0, []]);

  items = ["second", "first", "old"];
  const refused = await poll();
  assert.deepEqual([refused.code, linesOf(refused.stderr).length], [1, 2]);
  assert.match(refused.stderr, /^Failed: \S+ Webhook: .*503/);

  receiver.handler = () => reply(204);
  const accepted = await poll();
  assert.deepEqual([accepted.code, accepted.stdout], [0, ""]);
  assert.deepEqual(receiver.requests.map(({ body }) => JSON.parse(body).data.id), [
    "first",
    "first",
    "second",
  ]);
  const { headers, body } = receiver.last();
  const signed = createHmac("sha256", key).update(
    `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`,
  );
  assert.deepEqual([headers["webhook-signature"], headers["x-key"]], [
    `v1,${signed.digest("base64")}`,
    undefined,
  ]);
});

Deno.test("watch takes a hub's callbacks, and serves nothing else there", async () => {
  await using hub = serve(() => reply(202));
  await using cli = setUp(() =>
    reply(200, { link: `<${hub.url()}>; rel="hub", <${cli.server.url()}>; rel="self"` }, rss())
  );
  // Nothing requests the public URL: the test stands in for the proxy that it leads to.
  const publicUrl = hub.url("/push");
  await using watch = cli.watch([
    cli.server.url(),
    "--status=0",
    "--websub-listen=0",
    "--websub-url",
    publicUrl,
  ]);
  const base = await watch.says(/WebSub callbacks at (http:\/\/127\.0\.0\.1:\S+)/);
  await until(() => hub.requests.length);
  const callback = new URLSearchParams(hub.last().body).get("hub.callback");
  assert.ok(callback.startsWith(publicUrl));
  const send = async (path, init) => {
    const response = await fetch(base + path, init);
    return [response.status, await response.text()];
  };
  const path = callback.slice(hub.url().length);
  const query = new URLSearchParams({
    "hub.mode": "subscribe",
    "hub.topic": cli.server.url(),
    "hub.challenge": "echo",
    "hub.lease_seconds": "86400",
  });
  assert.deepEqual(await send(`${path}&${query}`), [200, "echo"]);
  const page = await watch.says(/status page is at (\S+)/);
  await until(async () =>
    /WebSub hubs[^]*subscribed at http/.test(await (await fetch(page)).text())
  );
  assert.match(
    (await cli.run("explain", cli.server.url())).stdout,
    /WebSub: subscribed at \S+ until/,
  );
  assert.deepEqual(await send(path, { method: "POST", body: rss() }), [202, ""]);
  await until(() =>
    cli.withPoller(async (poller) => (await poller.get(cli.server.url())).reason === "push")
  );
  for (const other of ["", "metrics", "healthz"]) assert.deepEqual(await send(other), [404, ""]);
});
