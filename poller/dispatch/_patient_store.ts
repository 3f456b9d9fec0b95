import { SECOND } from "../../internal/units.ts";
import { sleep } from "../../internal/wait.ts";
import type { FeedRow } from "../../store/feed_store.ts";
import { StoreError } from "../../store/store_error.ts";
import type { Config } from "../_config.ts";
import type { CompleteStore } from "../../store/complete_store.ts";

const PASSING_CODES = ["unavailable", "locked", "full"];
const LONGEST_PAUSE = 15 * SECOND;

/**
 * The poller's store, with each call repeated for as long as the store is out of reach. The round
 * thus keeps the results that it has not committed. Every call is safe to repeat.
 */
export function patientStore({ store, notify }: Config, signal: AbortSignal): CompleteStore {
  let isDown = false;

  async function persist<T>(call: () => Promise<T>): Promise<T> {
    for (let pause = SECOND / 4;; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      try {
        const result = await call();
        if (isDown && pause > SECOND / 4) {
          isDown = false;
          notify("store-back", "The store is back, and polling goes on.");
        }
        return result;
      } catch (error) {
        // A store of the program's own throws whatever its driver does.
        const mayPass = !(error instanceof StoreError) || PASSING_CODES.includes(error.code);
        if (!mayPass || signal.aborted) throw error;
        const cause = error instanceof Error ? error.message : String(error);
        if (!isDown) notify("store-down", `${cause}. Polling waits until the store is back.`);
        isDown = true;
        await sleep(pause, signal).catch(() => {});
      }
    }
  }

  /** A listing that fails starts again, so it may give a row twice. */
  async function* listAll(): AsyncGenerator<FeedRow> {
    let rows: AsyncIterator<FeedRow> | undefined;
    const next = (): Promise<IteratorResult<FeedRow>> =>
      (rows ??= store.listFeeds()[Symbol.asyncIterator]()).next().catch((error) => {
        rows = undefined;
        throw error;
      });
    for (let row = await persist(next); !row.done; row = await persist(next)) yield row.value;
  }

  // The target is a blank object, since a proxy may not replace the methods of a frozen one.
  return new Proxy({} as CompleteStore, {
    get(_target, name: keyof CompleteStore): unknown {
      const method = store[name]?.bind(store) as (...args: unknown[]) => Promise<unknown>;
      if (name === "listFeeds") return listAll;
      return (...args: unknown[]) => persist(() => method(...args));
    },
  });
}
