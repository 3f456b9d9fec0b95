import type { ByteStorage } from "../store/types.ts";
import type { Instant } from "../timing/types.ts";
import type { ClientOptions } from "./types.ts";

/** Options for `smartFetch`. `T` is the type of the content: text, or what `transform` makes. */
export interface SmartFetchOptions<T = string> extends ClientOptions {
  /** Sent as `If-None-Match` exactly as it is, in place of the cache's. */
  etag?: string;
  /** Sent as `If-Modified-Since` in place of the cache's. A string is sent exactly as it is. */
  lastModified?: string | Instant;
  /** Where copies are kept: a store, a `Map`, or anything with `get` and `set`. By default, nowhere. */
  cache?: ByteStorage;
  /**
   * `true` uses the cache alone, and a miss throws. A number uses a copy younger than that many
   * milliseconds, and the network otherwise.
   *
   * @default {false}
   */
  noNetwork?: boolean | number;
  /** Turns the decoded text into the `content` that is returned and cached. */
  transform?: (content: string) => T | Promise<T>;
  /** Sees each new result, and keeps it out of the cache by giving false. */
  shouldCache?: (result: SmartFetchResult<T>) => boolean | Promise<boolean>;
  /** Turns `content` into bytes for the cache. By default plain data, dates, bytes, maps and sets work. */
  serialize?: (content: T) => Uint8Array | Promise<Uint8Array>;
  /** Undoes `serialize`. If it throws, the copy counts as a miss. */
  deserialize?: (bytes: Uint8Array) => T | Promise<T>;
  /**
   * Gives `status: "error"` where an HTTP error would throw. Network failures still throw.
   *
   * @default {false}
   */
  forceResponse?: boolean;
  /** Stops the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

// Not a union on `success`: programs extend this interface, and assign their own results to it.
/** What `smartFetch` found. A field with nothing to say is left out. */
export interface SmartFetchResult<T = string> {
  /** The outcome. After a permanent redirect it is "moved", unless the end is "gone" or "error". */
  status: "ok" | "moved" | "not-modified" | "gone" | "error";
  /** Whether there is `content`, new or from the cache. */
  success: boolean;
  /** Whether `content` is the cache's copy. */
  fromCache: boolean;
  /** The URL to ask next time: the one given, or the new one if it has moved. */
  url: string;
  /** The new URL, after a permanent redirect. */
  movedTo?: string;
  /** The last response's status. Absent if no request was sent. */
  httpStatus?: number;
  /** The last response's headers. Absent if no request was sent. */
  headers?: Headers;
  /** The decoded text, or what `transform` made of it. */
  content?: T;
  /** The body, decompressed. A copy that was transformed or serialised has none. */
  bytes?: Uint8Array;
  /** The `ETag` to send next time. */
  etag?: string;
  /** The `Last-Modified` to send next time. */
  lastModified?: string;
  /** The body's `Content-Type`. */
  contentType?: string;
}
