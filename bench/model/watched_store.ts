// The store as one worker has it: its calls wait in line, fail as planned, and go in the books.
import { StoreError } from "../../mod.ts";
import type { FeedRow, FeedStore, FeedWrite } from "../../store/unstable.ts";
import type { Process } from "./feeds.ts";
import type { World } from "./world.ts";

const REQUIRED = [
  ...["getFeed", "listFeeds", "getSeen", "writeFeeds", "writeFeedPair", "claimFeeds"],
  ...["nextDue", "listPauses", "pauseHost", "resumeHost"],
] as (keyof FeedStore)[];
const OPTIONAL: (keyof FeedStore)[] = ["takeTurns", "getNote", "setNote"];

type Method = (...args: unknown[]) => Promise<unknown>;

/** What a dead worker waits for. */
export function never<T>(): Promise<T> {
  return new Promise(() => {});
}

export function withoutOptionalMembers(store: FeedStore): FeedStore {
  const members = REQUIRED.map((name) => [name, store[name]!.bind(store)]);
  return Object.fromEntries(members);
}

/** `onCall` is called after each call has had its effect, and may kill the worker. */
export function watchedStore(world: World, process: Process, onCall: () => void): FeedStore {
  const { store, timeline, feeds } = world;

  async function apply(name: keyof FeedStore, args: unknown[]): Promise<unknown> {
    if (process.isDead) return undefined;
    if (world.waits.isStoreDown) throw new StoreError("unavailable", "The store is down");
    const result = name === "listFeeds"
      ? await Array.fromAsync(store.listFeeds())
      : await (store[name] as Method)(...args);
    if (name === "claimFeeds") {
      world.polling();
      for (const row of result as FeedRow[]) {
        timeline.trace(`${process.name} claimed ${row.url}`);
        feeds.claimed(process, row);
      }
    } else if (name === "writeFeeds" || name === "writeFeedPair") {
      const applied = name === "writeFeeds"
        ? (args[0] as FeedWrite[]).filter((_, index) => (result as boolean[])[index])
        : (args as FeedWrite[]).filter(() => result);
      world.rowsWritten += applied.length;
      await feeds.written(process, applied, name === "writeFeedPair");
    }
    onCall();
    if (/^(get|list|next)/.test(name) || world.writesUntilLostReply-- > 0) return result;
    world.writesUntilLostReply = Infinity;
    world.loseWork();
    timeline.trace(`${process.name} lost the reply to ${name}`);
    throw new StoreError("unavailable", "The reply was lost");
  }

  async function call(name: keyof FeedStore, ...args: unknown[]): Promise<unknown> {
    const result = await timeline.inLine(() => apply(name, args)).catch((error) => {
      process.storeFailures++;
      if (!process.isDead) throw error;
    });
    return process.isDead ? never() : result;
  }

  const names = [...REQUIRED, ...OPTIONAL].filter((name) => store[name]);
  return {
    ...Object.fromEntries(names.map((name) => [name, call.bind(undefined, name)])),
    async *listFeeds(): AsyncIterable<FeedRow> {
      yield* await call("listFeeds") as FeedRow[];
    },
  } as FeedStore;
}
