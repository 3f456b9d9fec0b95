import { randomUUID } from "node:crypto";
import { fromUtf8, utf8 } from "../../internal/bytes.ts";
import { HOUR } from "../../internal/units.ts";
import { mapConcurrently } from "../_batches.ts";
import type { Key } from "./_binding.ts";
import type { Commit, Database } from "./_database.ts";

// KV takes 1,000 changes and 800 KiB in a commit, of which 80 KiB may be keys. Our limits are a
// little lower, to leave room for a receipt.
const MOST_CHANGES = 999;
const MOST_BYTES = 800_000;
const MOST_KEY_BYTES = 80_000;
const MOST_CHECKS = 100;
/** The limit of `@deno/kv`, and of some KV Connect servers, which answer 400 above it. */
const FEWER_CHECKS = 10;
const TOO_MANY_CHECKS = /too.?many.?checks|\b400\b/i;
/** The most that our prefix, with its namespace, adds to a key. */
const PREFIX_BYTES = 113;

/** Commits many small transactions as a few large ones, which is far cheaper. */
export class Committer {
  readonly #database: Database;
  /** Lowered the first time that the database refuses a commit for having too many checks. */
  #mostChecks = MOST_CHECKS;
  readonly #freeReceipts: Key[] = [];

  constructor(database: Database) {
    this.#database = database;
  }

  /**
   * Gives each transaction's new versionstamp, or `undefined` if it was not applied. One failed
   * check fails the transactions that were merged with it too, so callers read again and retry.
   */
  async commitEach(transactions: Commit[]): Promise<(string | undefined)[]> {
    const results = await mapConcurrently(this.#group(transactions), async (group) => {
      const commit = mergeCommits(group);
      const versionstamp = await this.#commit(commit).catch((error) => {
        if (commit.checks.length <= FEWER_CHECKS || !TOO_MANY_CHECKS.test(error.message)) {
          throw error;
        }
        this.#mostChecks = FEWER_CHECKS;
        return undefined;
      });
      return group.map(() => versionstamp);
    });
    return results.flat();
  }

  #group(transactions: Commit[]): Commit[][] {
    const limits = [this.#mostChecks, MOST_CHANGES, MOST_KEY_BYTES, MOST_BYTES];
    const groups: Commit[][] = [];
    let used = limits.map(() => Infinity);
    for (const transaction of transactions) {
      const cost = costOf(transaction);
      used = used.map((amount, index) => amount + cost[index]);
      if (used.some((amount, index) => amount > limits[index])) {
        groups.push([]);
        used = cost;
      }
      groups.at(-1)!.push(transaction);
    }
    return groups;
  }

  /**
   * When a reply is lost, the commit is sent again and fails its checks because of its own first
   * attempt. A receipt written in the same commit tells that case from a real conflict.
   */
  async #commit(commit: Commit): Promise<string | undefined> {
    if (!this.#database.link.mayBeRemote) return await this.#database.commit(commit);
    const id = randomUUID();
    const key = this.#freeReceipts.pop() ?? ["receipt", id];
    commit.changes.push({ key, value: utf8(id), expireIn: HOUR });
    let versionstamp = await this.#database.commit(commit);
    if (!versionstamp) {
      const receipt = await this.#database.get(key);
      if (receipt.value && fromUtf8(receipt.value) === id) versionstamp = receipt.versionstamp!;
    }
    this.#freeReceipts.push(key);
    return versionstamp;
  }
}

export function mergeCommits(commits: Commit[]): Commit {
  const merged: Commit = { checks: [], changes: [] };
  for (const { checks, changes } of commits) {
    merged.checks.push(...checks);
    merged.changes.push(...changes);
  }
  return merged;
}

/** The checks, changes, bytes of keys and bytes in all. */
function costOf({ checks, changes }: Commit): number[] {
  let [keyBytes, valueBytes] = [0, 0];
  for (const { key } of checks) keyBytes += keySize(key);
  for (const { key, value } of changes) {
    keyBytes += keySize(key);
    valueBytes += value?.length ?? 0;
  }
  return [checks.length, changes.length, keyBytes, keyBytes + valueBytes];
}

function keySize(key: Key): number {
  let size = PREFIX_BYTES;
  for (const part of key) size += typeof part === "string" ? part.length + 2 : 9;
  return size;
}
