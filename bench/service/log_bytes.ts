// @ts-types="npm:@types/pg@8.23.1"
import pg from "npm:pg@8.23.1";
import { HOUR } from "../../internal/units.ts";
import { expectCount } from "../poller/rig.ts";
import { importCheckout } from "./checkout.ts";

/** The third round checks that the 304s are honest. */
const WARM_UP_ROUNDS = 3;
const ROUNDS = 5;
const SIZE = `SELECT sum(pg_total_relation_size(oid)) FROM pg_class
  WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace`;

/**
 * The bytes of log for a poll of each list of feeds, and how the tables have grown by the last.
 * No checkpoint is forced, so the copies of whole pages that follow one are left out.
 */
export async function logBytes(
  checkout: string,
  location: string,
  ...lists: string[][]
): Promise<string[]> {
  const { openStore, Poller } = await importCheckout(checkout);
  const client = new pg.Client(location);
  await client.connect();
  const valueOf = async (text: string): Promise<number> =>
    Number((await client.query({ text, rowMode: "array" })).rows[0][0]);
  const logged = (): Promise<number> => valueOf("SELECT pg_current_wal_insert_lsn() - '0/0'");
  const figures = [];
  let growth = 0;
  for (const urls of lists) {
    // Each checkout makes its own tables, whatever its format.
    const schema = `bench_${crypto.randomUUID().slice(0, 8)}`;
    await client.query(`CREATE SCHEMA ${schema}; SET search_path = ${schema}`);
    const url = new URL(location);
    url.searchParams.set("options", `-c search_path=${schema}`);
    await using store = await openStore(url.href);
    let [logBefore, sizeBefore, polls] = [0, 0, 0];
    for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
      if (round === 1) sizeBefore = await valueOf(SIZE);
      if (round === WARM_UP_ROUNDS) [logBefore, polls] = [await logged(), 0];
      const now = (): number => Date.now() + round * 13 * HOUR;
      const poller = new Poller({ store, maxAge: 12 * HOUR, now });
      if (round === 0) await poller.add(urls);
      const { polled, failed } = await poller.pollDue(() => {});
      expectCount("Failed polls", failed, 0);
      polls += polled;
    }
    figures.push(((await logged() - logBefore) / polls).toFixed(0));
    growth = await valueOf(SIZE) / sizeBefore;
    await client.query(`DROP SCHEMA ${schema} CASCADE`);
  }
  await client.end();
  return [...figures, growth.toFixed(2)];
}
