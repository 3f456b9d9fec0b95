import type { OpenKv } from "../../mod.ts";

/** `kv` for `openStore`, and the bytes of the values that have been set through it. */
export function countingBytes(kv: Deno.Kv): { kv: OpenKv; bytes: number } {
  const counting = {
    getMany: kv.getMany.bind(kv),
    list: kv.list.bind(kv),
    close: kv.close.bind(kv),
    atomic(): Deno.AtomicOperation {
      const atomic = kv.atomic();
      const set = atomic.set.bind(atomic);
      atomic.set = (key, value, options): Deno.AtomicOperation => {
        counter.bytes += (value as Uint8Array).length;
        return set(key, value, options);
      };
      return atomic;
    },
  };
  const counter = { kv: counting, bytes: 0 };
  return counter;
}
