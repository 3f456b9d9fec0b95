import assert from "node:assert/strict";
import pg from "npm:pg@8.23.1";
import { openStore } from "../../mod.ts";
import { sampleBytes, sampleRow, writeOf } from "../../store/conformance/_samples.ts";
import { DAY, ROOT } from "../_helpers.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";
import { checkLostReplies } from "./_lost_replies.ts";
import { startProxy } from "./_proxy.ts";

const withSetting = (url, setting) => `${url}?options=${encodeURIComponent(`-c ${setting}`)}`;
const REPEATABLE_READ = "default_transaction_isolation=repeatable\\ read";

async function connectTo(connectionString) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return Object.assign(client, { [Symbol.asyncDispose]: () => client.end() });
}

const openTogether = (location) =>
  Promise.all([1, 2, 3, 4].map(async () => (await openStore(location)).close()));

const STEPS = {
  async "workers that start together create the tables once"(postgres, location) {
    await openTogether(withSetting(location, REPEATABLE_READ));
    assert.equal(await postgres.sql(location, "TABLE feedclock_format"), "3");
  },

  async "workers that start together upgrade once, and an old worker fails"(postgres, location) {
    await postgres.load(location, `${ROOT}tests/format_1/store.sql`);
    const before = await postgres.sql(location, "TABLE feedclock_feeds ORDER BY key, namespace");
    await openTogether(withSetting(location, REPEATABLE_READ));
    const after = `SELECT namespace, key, url, host, due, leased, stamp, parts, seen
      FROM feedclock_feeds JOIN feedclock_seen USING (key, namespace) ORDER BY key, namespace`;
    assert.equal(await postgres.sql(location, after), before);
    await assert.rejects(postgres.sql(location, "SELECT record FROM feedclock_feeds"), /"record"/);
  },

  async "an upgrade that fails halfway changes nothing"(postgres, location) {
    await postgres.load(location, `${ROOT}tests/format_1/store.sql`);
    await postgres.sql(location, "CREATE TABLE feedclock_notes ()");
    const before = await postgres.dump(location);
    await assert.rejects(openStore(location), /feedclock_notes" already exists/);
    assert.equal(await postgres.dump(location), before);
  },

  async "create: false makes no tables, and an open takes no lock"(postgres, location) {
    await assert.rejects(openStore(location, { create: false }), { code: "missing" });
    assert.equal(await postgres.sql(location, "SELECT to_regclass('feedclock_format')"), "");
    await (await openStore(location)).close();
    await using holder = await connectTo(location);
    await holder.query("SELECT pg_advisory_lock(hashtext('feedclock_format'))");
    await (await openStore(location, { create: false })).close();
  },

  async "closing lets the calls under way finish"(postgres, location) {
    const store = await openStore(`${location}?connect_timeout=10`);
    const writes = Array.from({ length: 10 }, (_, n) => store.set(`${n}`, new Uint8Array(1)));
    await Promise.all([store.close(), ...writes]);
    assert.equal(await postgres.sql(location, "SELECT count(*) FROM feedclock_values"), "10");
    await assert.rejects(store.get("0"), { code: "closed" });
  },

  async "a lost reply changes no answer"(_, location) {
    const { port } = new URL(location);
    // The statement whose reply is to be lost: the one that commits.
    let target;
    await using proxy = await startProxy(Number(port), (bytes) => {
      if (target && bytes.includes("BEGIN")) target = "COMMIT";
      if (!target || !bytes.includes(target)) return;
      target = undefined;
      proxy.loseNextReply();
    });
    await using store = await openStore(`${location.replace(port, proxy.port)}?sslmode=disable`);
    await checkLostReplies(store, async (call) => {
      target = "UPDATE feedclock_feeds";
      const result = await call();
      assert.equal(target, undefined);
      return result;
    });
  },

  async "a program's type parsers and a server's bytea_output change nothing"(_, location) {
    using restore = new DisposableStack();
    for (const id of [16, 17, 20, 23, 25, 701]) {
      const parser = pg.types.getTypeParser(id);
      restore.defer(() => pg.types.setTypeParser(id, parser));
      pg.types.setTypeParser(id, () => "changed");
    }
    restore.defer(() => pg.defaults.binary = false);
    pg.defaults.binary = true;
    await using store = await openStore(withSetting(location, "bytea_output=escape"));
    const row = sampleRow("https://a.example/");
    assert.deepEqual(await store.writeFeeds([writeOf(row, undefined, sampleBytes(256))]), [true]);
    assert.deepEqual(await store.getFeed(row.url), row);
    assert.deepEqual(await store.getSeen(row.url), sampleBytes(256));
  },

  async "old turns are deleted"(postgres, location) {
    await using store = await openStore(location);
    await store.takeTurns([{ host: "old", gap: 1000 }, { host: "slow", gap: 2 * DAY }], 0);
    await store.takeTurns([{ host: "new", gap: 1000 }], DAY);
    const kept = await postgres.sql(location, "SELECT key FROM feedclock_turns ORDER BY key");
    assert.equal(kept, "new\nslow");
  },

  async "TLS is tried first, and a mode that checks explains itself"(postgres, location) {
    const named = location.replace("127.0.0.1", "localhost");
    const trust = `sslrootcert=${postgres.certificate}`;
    const cases = [
      [location, true],
      [`${location}?sslmode=disable`, false],
      [`${location}?sslmode=no-verify`, true],
      [`${named}?sslmode=verify-full&${trust}`, true],
    ];
    await using observer = await connectTo(location);
    for (const [index, [url, ssl]] of cases.entries()) {
      await using _store = await openStore(`${url}${index ? "&" : "?"}application_name=${index}`);
      const { rows } = await observer.query(
        "SELECT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = $1",
        [index],
      );
      assert.deepEqual(rows, [{ ssl }], url);
    }
    for (const url of [`${named}?sslmode=require`, `${location}?sslmode=verify-full&${trust}`]) {
      await assert.rejects(openStore(url), { message: /sslrootcert=FILE.*sslmode=no-verify/ });
    }
  },
};

Deno.test({ name: "PostgreSQL", ignore: NO_POSTGRES }, async (t) => {
  await using postgres = await startPostgres({ tls: true });
  const location = await postgres.create();
  await using admin = await connectTo(location);
  for (const [name, step] of Object.entries(STEPS)) {
    await admin.query("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    await t.step(name, () => step(postgres, location));
  }
});
