import assert from "node:assert/strict";
import { linesOf, ROOT, runCommand } from "../_helpers.ts";
import { reply, rss } from "../_server.ts";
import { setUp } from "./_set_up.ts";

/** A limit on the size of files stands in for a full disk. It is far above the store's size. */
const LIMIT = 64 * 2 ** 20;
const ITEMS = Array.from({ length: 100 }, (_, index) => `entry-${index}`);

Deno.test({
  name: "a full disk loses no entry, and no run appends to half a line",
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using cli = setUp(() => reply(200, {}, rss(ITEMS)));
  const path = cli.file("entries.jsonl", "");
  const start = LIMIT - 1000;
  Deno.truncateSync(path, start);
  Deno.writeTextFileSync(path, '{"half', { append: true });
  const poll = (blocks) =>
    runCommand("bash", [
      "-c",
      `ulimit -f ${blocks}; exec "$@" >> "${path}"`,
      "bash",
      ...[Deno.execPath(), "run", "-qA", `${ROOT}cli/main.ts`, "poll", "--json", "--host-gap=0"],
      cli.server.url(),
    ], { env: cli.env });
  const tail = () => new TextDecoder().decode(Deno.readFileSync(path).subarray(start));

  const full = await poll(LIMIT / 1024);
  assert.match(full.stderr, /The output cannot be written/);
  assert.deepEqual([full.code, tail()], [1, '{"half']);

  assert.equal((await poll("unlimited")).code, 0);
  const [half, ...lines] = linesOf(tail());
  assert.deepEqual([half, lines.map((line) => JSON.parse(line).id)], ['{"half', ITEMS]);
});
