import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { linesOf, outputOf } from "../_helpers.ts";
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
