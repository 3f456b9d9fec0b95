import { concat, NO_BYTES } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import type { FeedRow, FeedStore } from "../feed_store.ts";
import { claim } from "./_claim.ts";
import type { Committer } from "./_committer.ts";
import { type Database, LAST, VALUE_LIMIT } from "./_database.ts";
import { loadRows, publicRow, QUEUE_START, rowKey } from "./_row.ts";
import { kvSharedState } from "./_shared_state.ts";
import { RowWriter } from "./_writer.ts";

export function kvFeeds(database: Database, committer: Committer): FeedStore {
  const writer = new RowWriter(database, committer);
  return {
    async getFeed(url): Promise<FeedRow | undefined> {
      const [{ stored }] = await loadRows(database, [await database.get(rowKey(url))]);
      return stored && publicRow(stored);
    },
    async *listFeeds(): AsyncGenerator<FeedRow> {
      for await (const entries of database.scan(["feed"], ["feed", LAST])) {
        for (const { stored } of await loadRows(database, entries)) {
          if (stored) yield publicRow(stored);
        }
      }
    },
    async getSeen(url): Promise<Uint8Array> {
      const prefix = ["seen", shortKey(url)];
      const { value } = await database.get([...prefix, 0]);
      if (!value || value.length < VALUE_LIMIT) return value ?? NO_BYTES;
      // All chunks in one read, so that they are of one version.
      const chunks = await database.range(prefix, [...prefix, LAST], 255);
      return concat(chunks.map((chunk) => chunk.value));
    },
    writeFeeds: (writes) => writer.writeEach(writes),
    writeFeedPair: (first, second) => writer.writeAll([first, second]),
    claimFeeds: async (request) => (await claim(database, writer, request)).map(publicRow),
    async nextDue(): Promise<number> {
      const [first] = await database.range(QUEUE_START, ["queue", LAST], 1);
      return first ? Number(first.key[1]) : Infinity;
    },
    ...kvSharedState(database, committer),
  };
}
