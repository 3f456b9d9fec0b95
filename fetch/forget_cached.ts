import { abortable } from "../internal/wait.ts";
import type { ByteStorage, SignalOptions } from "../store/types.ts";
import { cacheKey } from "./cache/_copies.ts";
import { checkStorage, dropRecord } from "./cache/_records.ts";
import { checkHeaders } from "./http/_headers.ts";
import { httpUrl } from "./http/_url.ts";
import type { ClientOptions } from "./types.ts";

/** Options for {@linkcode forgetCached}: those of the `smartFetch` call that made the copy. */
export interface ForgetCachedOptions extends Pick<ClientOptions, "headers">, SignalOptions {
  /** The cache that holds the copy. */
  cache: ByteStorage;
}

/**
 * Deletes the copy that `smartFetch` keeps of a URL, if there is one.
 *
 * @example
 * ```ts
 * import { forgetCached, smartFetch } from "@feedclock/feedclock/fetch";
 * import assert from "node:assert/strict";
 *
 * const cache = new Map();
 * await smartFetch("https://example.com/", { cache, fetch: () => new Response("hello") });
 * await forgetCached("https://example.com/", { cache });
 * assert.equal(cache.size, 0);
 * ```
 */
export async function forgetCached(url: string | URL, options: ForgetCachedOptions): Promise<void> {
  const cache = checkStorage("cache", options?.cache ?? null);
  const key = cacheKey(httpUrl(url).href, checkHeaders("headers", options.headers));
  options.signal?.throwIfAborted();
  await abortable(dropRecord(cache, key), options.signal);
}
