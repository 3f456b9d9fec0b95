import assert from "node:assert/strict";
import { openStore } from "../../mod.ts";
import { conformanceTests } from "../../store/unstable.ts";
import { tempFolder } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";

async function runSuite(t, location) {
  let count = 0;
  const open = () => openStore(location, { namespace: `test-${count++}` });
  for (const { name, fn } of conformanceTests(open)) await t.step(name, fn);
}

Deno.test("Deno KV conforms", async (t) => {
  using folder = tempFolder();
  await runSuite(t, `${folder.path}/store.db`);
});

Deno.test({ name: "PostgreSQL conforms", ignore: NO_POSTGRES }, async (t) => {
  await using postgres = await startPostgres();
  // As some hosted servers are set, which rounds a double to 15 digits.
  await runSuite(t, `${await postgres.create()}?options=-c%20extra_float_digits%3D0`);
});

Deno.test("the suite fails a store that ignores stamps", async () => {
  const open = async () => {
    const store = await openStore(":memory:");
    const restamp = async (write) => ({
      ...write,
      expect: (await store.getFeed(write.url))?.stamp,
    });
    const writeFeeds = async (writes) => store.writeFeeds(await Promise.all(writes.map(restamp)));
    return { ...store, writeFeeds };
  };
  const { fn } = conformanceTests(open).find(({ name }) => name.includes("stamp is the expected"));
  await assert.rejects(fn, assert.AssertionError);
});

Deno.test("the suite passes a store without the optional members", async () => {
  const open = async () => {
    const { takeTurns: _, getNote: _get, setNote: _set, ...store } = await openStore(":memory:");
    return { ...store, pauseHost: ({ detail: _, ...pause }) => store.pauseHost(pause) };
  };
  const optional = conformanceTests(open).filter(({ name }) => /, if (kept|offered),/.test(name));
  assert.equal(optional.length, 4);
  for (const { fn } of optional) await fn();
});
