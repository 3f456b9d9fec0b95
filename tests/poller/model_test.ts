import assert from "node:assert/strict";
import { planFor } from "../../bench/model/plan.ts";
import { describeFailure, shrink, simulate } from "../../bench/model/simulate.ts";
import { DAY, HOUR, MINUTE } from "../../internal/units.ts";
import { NO_POSTGRES, startPostgres } from "../_postgres.ts";

const planOf = (seed, store) => planFor(seed, { isComplete: store !== "plain" });

async function assertClean(store, first, count) {
  for (let seed = first; seed < first + count; seed++) {
    const plan = planOf(seed, store);
    const fault = await simulate(plan, { store });
    if (fault) assert.fail(describeFailure(...await shrink(plan, fault, { store })));
  }
}

Deno.test("random sequences break no invariant on KV", () => assertClean("kv", 1, 70));

Deno.test("random sequences break no invariant on a store with no optional members", async () => {
  await assertClean("plain", 101, 15);
});

Deno.test(
  "random sequences break no invariant on PostgreSQL",
  { ignore: NO_POSTGRES },
  async () => {
    await using postgres = await startPostgres();
    await assertClean(await postgres.create(), 201, 6);
  },
);

Deno.test("a seed runs the same way each time", async () => {
  const traces = [[], []];
  const plan = { ...planOf(3, "kv"), workers: 3 };
  for (const trace of traces) {
    await simulate(plan, { store: "kv", onTrace: (line) => trace.push(line) });
  }
  assert.ok(traces[0].length > 50);
  assert.deepEqual(traces[0], traces[1]);
});

const [A, B, C] = ["https://a.example/1", "https://a.example/2", "https://c.example/3"];
const poll = { do: "pollDue", worker: 0, wait: 5000 };
const call = (call, url) => ({ call, url, value: "v1" });

/** A few feeds that meet one of each thing that an invariant is about. */
const PLAN = {
  seed: 1,
  workers: 1,
  urls: [A, B, C],
  options: { maxAge: HOUR, hostGap: 1000, lease: 5 * MINUTE },
  hasOwnClock: true,
  waitForStore: false,
  handler: "plain",
  steps: [
    { do: "call", worker: 0, call: call("headers", A), wait: 10 },
    { do: "callDuring", during: "handler", by: "other", call: call("name", C), wait: 0 },
    poll,
    { do: "answer", url: A, manner: { status: 503, retryAfter: 3 * HOUR }, wait: 0 },
    { do: "clock", by: 2 * HOUR, wait: 0 },
    poll,
    { do: "clock", by: 2 * HOUR, wait: 0 },
    poll,
  ],
  calm: { do: "pollDue", every: 20 * MINUTE },
};

const aroundFetch = (wrap) => ({
  options: (options) => ({ ...options, fetch: (url, init) => wrap(options.fetch, url, init) }),
});
const aroundWrites = (wrap) => ({
  options: ({ store, ...rest }) => ({
    ...rest,
    store: { ...store, writeFeeds: (writes) => wrap(store, writes) },
  }),
});

const SABOTEURS = [
  ["a handler that skips entries", 1, /never taken/, {
    handler: (handler) => (event) => event.first ? undefined : handler(event),
  }],
  ["a handler that repeats entries", 1, /taken 2 times/, {
    handler: (handler) => (event) => handler(event).then(() => handler(event)),
  }],
  ["a poller with no hostGap", 2, /within hostGap/, {
    options: (options) => ({ ...options, hostGap: 0 }),
  }],
  [
    "a fetch that hides Retry-After",
    2,
    /before the end of its Retry-After/,
    aroundFetch(async (fetch, url, init) => {
      const response = await fetch(url, init);
      response.headers.delete("retry-after");
      return response;
    }),
  ],
  [
    "a store that parks feeds",
    3,
    /not polled again/,
    aroundWrites((store, writes) =>
      store.writeFeeds(writes.map((write) => {
        const isParked = write.url === B && write.expect !== undefined;
        return isParked
          ? { ...write, row: { ...write.row, due: write.row.due + 30 * DAY } }
          : write;
      }))
    ),
  ],
  [
    "a fetch that sends a token astray",
    4,
    /c.example.* was sent the token/,
    aroundFetch((fetch, url, init) => fetch(`${url}` === A ? C : url, init)),
  ],
  [
    "a store that ignores stamps",
    5,
    /name of .* went from v1 to undefined/,
    aroundWrites(async (store, writes) => {
      const rows = await Promise.all(writes.map(({ url }) => store.getFeed(url)));
      return store.writeFeeds(writes.map((write, n) => ({ ...write, expect: rows[n]?.stamp })));
    }),
  ],
  [
    "a store that writes every row again and again",
    6,
    /rows were written/,
    aroundWrites(async (store, writes) => {
      const rows = await Array.fromAsync(store.listFeeds());
      const again = rows.filter(({ leased }) => !leased)
        .map(({ url, ...row }) => ({ url, expect: row.stamp, row }));
      for (let times = 0; times < 20; times++) await store.writeFeeds(again);
      return store.writeFeeds(writes);
    }),
  ],
];

Deno.test("the saboteurs' plan breaks nothing by itself", async () => {
  assert.equal(await simulate(PLAN, { store: "kv" }), undefined);
});

for (const [name, invariant, message, sabotage] of SABOTEURS) {
  Deno.test(`${name} breaks invariant ${invariant}`, async () => {
    const fault = await simulate(PLAN, { store: "kv", sabotage });
    assert.match(fault?.message ?? "no fault", message);
    assert.equal(fault.invariant, invariant);
  });
}

Deno.test("a failure is shortened to the steps and feeds that it needs", async () => {
  const setting = { store: "kv", sabotage: SABOTEURS[2][3] };
  const [plan] = await shrink(PLAN, await simulate(PLAN, setting), setting);
  assert.deepEqual([plan.urls, plan.steps], [[A, B], []]);
});
