import assert from "node:assert/strict";
import { sampleBytes, sampleRow, writeOf } from "../../store/conformance/_samples.ts";

export const CLAIM = {
  until: 1000,
  now: 1000,
  leaseEnd: 5000,
  limit: 100,
  perHost: 100,
  skipHosts: [],
  skipStamp: 0,
  stamp: 2 ** 53 - 1,
};

/** Each call must answer as if its reply had come. `losing(call)` runs it and loses that reply. */
export async function checkLostReplies(store, losing) {
  const [a, b, c] = ["a", "b", "c"].map((name) => sampleRow(`https://${name}.example/`));
  const leased = (row) => ({ ...row, due: 5000, leased: true, stamp: CLAIM.stamp });
  const write = (...writes) => losing(() => store.writeFeeds(writes));

  assert.deepEqual(await write(writeOf(a), writeOf(b), writeOf(c, 9)), [true, true, false]);
  assert.deepEqual(await losing(() => store.claimFeeds(CLAIM)), [leased(a), leased(b)]);
  assert.deepEqual(await write(writeOf({ ...a, stamp: 2 }, CLAIM.stamp, sampleBytes(6))), [true]);
  const move = [writeOf({ ...a, stamp: 3 }, 2), writeOf(c)];
  assert.equal(await losing(() => store.writeFeedPair(...move)), true);
  assert.deepEqual(await write({ url: b.url, expect: CLAIM.stamp, row: undefined }), [true]);
  assert.deepEqual(await Array.fromAsync(store.listFeeds()), [{ ...a, stamp: 3 }, c]);
}
