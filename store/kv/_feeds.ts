import { concat, NO_BYTES } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import type { FeedRow, FeedStore } from "../feed_store.ts";
import { claim } from "./_claim.ts";
import { type Database, LAST, VALUE_LIMIT } from "./_database.ts";
import { Pages } from "./_pages.ts";
import { kvSharedState } from "./_shared_state.ts";
import { writeAll, writeEach } from "./_write.ts";

/** A copy, so that callers neither see our own fields nor can change a remembered page. */
function publicRow({ url, due, leased, stamp, record }: FeedRow): FeedRow {
  return { url, due, leased, stamp, record };
}

export function kvFeeds(database: Database): FeedStore {
  const pages = new Pages(database);

  return {
    async getFeed(url): Promise<FeedRow | undefined> {
      const row = (await pages.find(shortKey(url))).rows.find((row) => row.url === url);
      return row && publicRow(row);
    },
    async *listFeeds(): AsyncGenerator<FeedRow> {
      for await (const page of pages.all()) yield* page.rows.map(publicRow);
    },
    async getSeen(url): Promise<Uint8Array> {
      const prefix = ["seen", shortKey(url)];
      const { value } = await database.get([...prefix, 0]);
      if (!value || value.length < VALUE_LIMIT) return value ?? NO_BYTES;
      // All chunks in one read, so that they are of one version.
      const chunks = await database.range(prefix, [...prefix, LAST], 255);
      return concat(chunks.map((chunk) => chunk.value));
    },
    writeFeeds: (writes) => writeEach(pages, writes),
    writeFeedPair: (first, second) => writeAll(pages, [first, second]),
    claimFeeds: async (request) => (await claim(database, pages, request)).map(publicRow),
    async nextDue(): Promise<number> {
      const [first] = await database.range(["due"], ["due", LAST], 1);
      return first ? Number(first.key[1]) : Infinity;
    },
    ...kvSharedState(database),
  };
}
