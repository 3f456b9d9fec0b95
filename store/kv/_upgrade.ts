// Format 1 kept feeds in pages of about 16 KiB. Each page becomes rows in one commit that also
// deletes it, so a kill or a second process finds every feed in exactly one of the two places.
// Seen entries, pauses and values have the same keys in both formats.
import { fromUtf8, NO_BYTES, utf8 } from "../../internal/bytes.ts";
import { hash48 } from "../../internal/hash.ts";
import type { Entry } from "./_binding.ts";
import type { Committer } from "./_committer.ts";
import { type Commit, type Database, type Found, LAST } from "./_database.ts";
import { rankRows, rowChanges, rowKey, type StoredRow } from "./_row.ts";

const PAGES_AT_ONCE = 64;
const PAGE_ROW_BYTES = 20;

// An unreadable first page that is always due. A worker of format 1 that is still running
// fails on it. Without it, that worker would see an empty store and start to fill it again.
const FENCE: Commit["changes"] = [
  { key: ["page", ""], value: NO_BYTES },
  { key: ["due", 0, 0, ""], value: utf8("[]") },
];

/** Turns the pages of one namespace into rows. It costs one read if that has been done. */
export async function upgradePages(database: Database, committer: Committer): Promise<void> {
  while (true) {
    const entries = await database.range(["page"], ["page", LAST], PAGES_AT_ONCE);
    if (entries.length === 0) {
      await database.commit({ checks: [{ ...FENCE[0], versionstamp: null }], changes: FENCE });
      continue;
    }
    const pages = entries.filter((entry) => !isFence(entry));
    if (pages.length === 0) return;
    const rows = pages.map((page) => decodePage(database, page));
    rankRows(rows.flat());
    await committer.commitEach(pages.map((page, index) => conversion(page, rows[index])));
  }
}

/**
 * Puts an unreadable entry at the very front of the queue, where we do not look. A worker of format
 * 2 that is still running fails on it, before it can take a record of ours for a damaged one.
 */
export async function fenceQueue(database: Database): Promise<void> {
  const key = ["queue", -Infinity];
  if ((await database.get(key)).value) return;
  await database.commit({ checks: [], changes: [{ key, value: NO_BYTES }] });
}

function isFence({ key, value }: Found): boolean {
  return key[1] === "" && value.length === 0;
}

function conversion(page: Entry, rows: StoredRow[]): Commit {
  const start = String(page.key[1]);
  const due = Math.min(...rows.map((row) => row.due));
  const changes = [
    { key: ["due", due, hash48(start), start] },
    ...start === "" ? FENCE : [{ key: page.key }],
    ...rows.flatMap((row) => rowChanges(rowKey(row.url), undefined, row)),
  ];
  return { checks: [page], changes };
}

/** The length of a text, the text (the next page's key and the URLs, a line each), the rows. */
function decodePage(database: Database, { value: bytes }: Found): StoredRow[] {
  try {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let offset = 4 + view.getUint32(0);
    const rows = fromUtf8(bytes.subarray(4, offset)).split("\n").slice(1).map((url): StoredRow => {
      const at = offset;
      offset += PAGE_ROW_BYTES + view.getUint16(at + 18);
      return {
        url,
        due: view.getFloat64(at),
        leased: view.getUint8(at + 16) === 1,
        stamp: view.getFloat64(at + 8),
        record: bytes.subarray(at + PAGE_ROW_BYTES, offset),
        seenChunks: view.getUint8(at + 17),
        rank: 0,
      };
    });
    if (offset !== bytes.length) throw new RangeError("Its rows do not add up to its length");
    return rows;
  } catch (error) {
    throw database.damaged("a page of feeds cannot be read", error);
  }
}
