// Values of any size in KV. Each has a head entry, which holds a small value itself. A large value
// is written in chunks under a new generation id, and becomes visible when the head is pointed at
// that id. Chunks that no head points at have a "loose" marker, so that a later sweep finds them
// even after a kill.
import { randomUUID } from "node:crypto";
import { concat, frame, NO_BYTES, unframe } from "../../internal/bytes.ts";
import type { Values } from "../_assemble.ts";
import { shortKey } from "../_keys.ts";
import { CACHE_KEY_PREFIX } from "../format.ts";
import type { Entry, Key } from "./_binding.ts";
import { chunksOf, type Commit, type Database, LAST, VALUE_LIMIT } from "./_database.ts";

/** As many as fit the 800 KiB of a commit, with room to spare. */
const CHUNKS_PER_COMMIT = 10;
const LARGEST_INLINE = VALUE_LIMIT - 256;

interface Head {
  written: number;
  length: number;
  generation?: string;
}

export function kvValues(database: Database): Values {
  return {
    get: (key) => read(database, shortKey(key)),
    set: (key, value) => write(database, shortKey(key), value),
    delete: (key) => replaceHead(database, shortKey(key), undefined).then(() => {}),
    pruneCache: (time, signal) => pruneCache(database, time, signal),
  };
}

function decodeHead({ value }: Entry): [Head | undefined, Uint8Array] {
  try {
    return value ? unframe<Head>(value) : [undefined, NO_BYTES];
  } catch {
    return [undefined, NO_BYTES];
  }
}

async function read(database: Database, key: string): Promise<Uint8Array | undefined> {
  let entry = await database.get(["value", key]);
  while (true) {
    const [head, inline] = decodeHead(entry);
    if (!head) return undefined;
    const value = head.generation ? await readChunks(database, key, head.generation) : inline;
    if (value.length === head.length) return value;
    // Chunks are missing: a writer has replaced the value meanwhile, or else it is damaged.
    const { versionstamp } = entry;
    entry = await database.get(["value", key]);
    if (entry.versionstamp === versionstamp) return undefined;
  }
}

async function readChunks(
  database: Database,
  key: string,
  generation: string,
): Promise<Uint8Array> {
  const prefix = ["chunk", key, generation];
  const chunks: Uint8Array[] = [];
  for await (const { value } of database.entries(prefix, [...prefix, LAST], 16)) chunks.push(value);
  return concat(chunks);
}

async function write(database: Database, key: string, value: Uint8Array): Promise<void> {
  const head: Head = { written: Date.now(), length: value.length };
  if (value.length <= LARGEST_INLINE) {
    await replaceHead(database, key, frame(head, value));
    return;
  }
  // Another writer may sweep our chunks away, as it would those of a killed process. We then retry.
  while (true) {
    const generation = randomUUID();
    const marker = await writeChunks(database, key, generation, chunksOf(value));
    if (marker && await replaceHead(database, key, frame({ ...head, generation }), marker)) return;
  }
}

type Marker = Commit["checks"][number];

async function writeChunks(
  database: Database,
  key: string,
  generation: string,
  chunks: Uint8Array[],
): Promise<Marker | undefined> {
  const marker: Marker = { key: ["loose", key, generation], versionstamp: null };
  for (let first = 0; first < chunks.length; first += CHUNKS_PER_COMMIT) {
    const changes = chunks.slice(first, first + CHUNKS_PER_COMMIT)
      .map((value, index) => ({ key: ["chunk", key, generation, first + index] as Key, value }));
    changes.push({ key: marker.key, value: NO_BYTES });
    const versionstamp = await database.commit({ checks: [marker], changes });
    if (!versionstamp) return undefined;
    marker.versionstamp = versionstamp;
  }
  return marker;
}

/** Sets or deletes a head and frees what it pointed at. False if `marker` was swept meanwhile. */
async function replaceHead(
  database: Database,
  key: string,
  value: Uint8Array | undefined,
  marker?: Marker,
): Promise<boolean> {
  while (true) {
    const commit = headCommit(await database.get(["value", key]), value);
    if (marker) {
      if ((await database.get(marker.key)).versionstamp !== marker.versionstamp) return false;
      commit.checks.push(marker);
      commit.changes.push({ key: marker.key });
    }
    if (await database.commit(commit)) break;
  }
  await sweep(database, ["loose", key]);
  return true;
}

function headCommit(old: Entry, value: Uint8Array | undefined): Commit {
  const commit: Commit = { checks: [old], changes: [{ key: old.key, value }] };
  const generation = decodeHead(old)[0]?.generation;
  if (generation) commit.changes.push({ key: ["loose", old.key[1], generation], value: NO_BYTES });
  return commit;
}

/** Deletes the loose generations under `prefix`. */
async function sweep(database: Database, prefix: Key): Promise<void> {
  for await (const marker of database.entries(prefix, [...prefix, LAST], 100)) {
    // Rewriting the marker fails its writer's next check, so that it adds no more chunks.
    if (!await database.commit({ checks: [marker], changes: [marker] })) continue;
    const chunks = ["chunk", ...marker.key.slice(1)];
    // From the end, so that after a kill the last chunk left still tells how many there are.
    const [last] = await database.range(chunks, [...chunks, LAST], 1, true);
    for (let count = last ? Number(last.key.at(-1)) + 1 : 0; count > 0; count -= 100) {
      const changes = Array.from(
        { length: Math.min(count, 100) },
        (_, back) => ({ key: [...chunks, count - 1 - back] }),
      );
      await database.commit({ checks: [], changes });
    }
    await database.commit({ checks: [], changes: [{ key: marker.key }] });
  }
}

async function pruneCache(database: Database, time: number, signal?: AbortSignal): Promise<number> {
  let pruned = 0;
  const heads = database.entries(
    ["value", CACHE_KEY_PREFIX],
    ["value", `${CACHE_KEY_PREFIX}\x7f`],
    64,
  );
  for await (const entry of heads) {
    signal?.throwIfAborted();
    if ((decodeHead(entry)[0]?.written ?? time) > time) continue;
    if (await database.commit(headCommit(entry, undefined))) pruned++;
  }
  await sweep(database, ["loose"]);
  return pruned;
}
