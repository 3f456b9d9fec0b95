// A store that lacks an optional member passes that member's checks.
import assert from "node:assert/strict";
import type { FeedStore, HostTurn } from "../feed_store.ts";
import type { Checks } from "./_samples.ts";

const host = "a.example:8080";

export const optionalChecks: Checks = {
  async "a pause's detail, if kept, is that of the stored pause"(store: FeedStore): Promise<void> {
    const details = async (): Promise<unknown[]> =>
      (await store.listPauses()).map(({ detail }) => detail);
    const detail = `'"\\{}`.padEnd(1024, "x");
    await store.pauseHost({ host, until: 1000, strikes: 1, detail });
    if (!(await details())[0]) return;
    await store.pauseHost({ host, until: 999, strikes: 1, detail: "ends sooner" });
    assert.deepEqual(await details(), [detail]);
    await store.pauseHost({ host, until: 1000, strikes: 1, detail: "ends as late" });
    assert.deepEqual(await details(), ["ends as late"]);
  },

  async "turns, if offered, lie a gap apart at each host"(store: FeedStore): Promise<void> {
    if (!store.takeTurns) return;
    const [a, b] = [{ host, gap: 1000 }, { host: "a.example", gap: 50 }];
    const steps: [turns: HostTurn[], now: number, waits: number[]][] = [
      [[], 5000, []],
      [[a], 5000, [0]],
      [[b, a], 5400, [0, 600]],
      [[a, b], 5449, [551, 1]],
      [[a, b], 6000, [0, 0]],
      // The clock goes back: first by less than the gap, then by all of it.
      [[a], 5900, [1100]],
      [[a], 5000, [0]],
      [[{ host, gap: 3000 }], 7000, [1000]],
    ];
    for (const [turns, now, waits] of steps) {
      assert.deepEqual(await store.takeTurns(turns, now), waits);
    }
  },

  async "turns, if offered, go to one of the callers that race"(store: FeedStore): Promise<void> {
    if (!store.takeTurns) return;
    const turns = Array.from({ length: 150 }, (_, n) => ({ host: `h${n}.example`, gap: 1000 }));
    for (const now of [5000, 6000]) {
      const answers = await Promise.all([1, 2, 3].map(() => store.takeTurns!(turns, now)));
      for (const index of turns.keys()) {
        assert.deepEqual(answers.map((waits) => waits[index]).sort(), [0, 1000, 1000]);
      }
    }
  },

  async "notes, if offered, are replaced and deleted by key"(store: FeedStore): Promise<void> {
    if (!store.getNote || !store.setNote) return;
    assert.equal(await store.getNote("a"), undefined);
    await store.setNote("b", "kept");
    for (const text of ["'\"\\\n", "語".repeat(4096), "", undefined]) {
      await store.setNote("a", text);
      assert.deepEqual([await store.getNote("a"), await store.getNote("b")], [text, "kept"]);
    }
  },
};
