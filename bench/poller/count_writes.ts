import type { OpenKv } from "../../mod.ts";

/** `kv` for `openStore`, with counts of its commits and of the bytes of the values in them. */
export function countingWrites(kv: Deno.Kv): { kv: OpenKv; commits: number; bytes: number } {
  const counting = {
    getMany: kv.getMany.bind(kv),
    list: kv.list.bind(kv),
    close: kv.close.bind(kv),
    atomic(): Deno.AtomicOperation {
      const atomic = kv.atomic();
      const [set, commit] = [atomic.set.bind(atomic), atomic.commit.bind(atomic)];
      atomic.commit = (): ReturnType<typeof commit> => (counter.commits++, commit());
      atomic.set = (key, value, options): Deno.AtomicOperation => {
        counter.bytes += (value as Uint8Array).length;
        return set(key, value, options);
      };
      return atomic;
    },
  };
  const counter = { kv: counting, commits: 0, bytes: 0 };
  return counter;
}
