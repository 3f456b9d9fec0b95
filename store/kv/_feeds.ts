import { concat, frame, NO_BYTES, unframe } from "../../internal/bytes.ts";
import { shortKey } from "../_keys.ts";
import type { FeedRow, FeedStore, HostPause } from "../feed_store.ts";
import { claim } from "./_claim.ts";
import { type Database, LAST, VALUE_LIMIT } from "./_database.ts";
import { Pages } from "./_pages.ts";
import { writeAll, writeEach } from "./_write.ts";

/** A copy, so that callers neither see our own fields nor can change a remembered page. */
function publicRow({ url, due, leased, stamp, record }: FeedRow): FeedRow {
  return { url, due, leased, stamp, record };
}

export function kvFeeds(database: Database): FeedStore {
  const pages = new Pages(database);

  /** Sets or deletes a pause, if `allowed` says so of the stored one's end. */
  async function changePause(
    host: string,
    value: Uint8Array | undefined,
    allowed: (until: number) => boolean,
  ): Promise<void> {
    const key = ["pause", shortKey(host)];
    while (true) {
      const old = await database.get(key);
      if (!allowed(old.value ? unframe<HostPause>(old.value)[0].until : -Infinity)) return;
      if (await database.commit({ checks: [old], changes: [{ key, value }] })) return;
    }
  }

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
    async listPauses(): Promise<HostPause[]> {
      const pauses: HostPause[] = [];
      for await (const { value } of database.scan(["pause"], ["pause", LAST], 500)) {
        pauses.push(unframe<HostPause>(value)[0]);
      }
      return pauses;
    },
    pauseHost: (pause) => changePause(pause.host, frame(pause), (until) => until <= pause.until),
    resumeHost: (host, now) => changePause(host, undefined, (until) => until <= now),
  };
}
