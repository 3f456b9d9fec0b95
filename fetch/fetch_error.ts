import { maskPasswords } from "../internal/mask_passwords.ts";

/**
 * Why a request failed. Later releases may add codes.
 *
 * - `cache-miss`: `noNetwork` is true, and the cache has no copy.
 * - `connection`: refused, reset or cut off, or this process is out of file descriptors.
 * - `dns`: the host's name was not found.
 * - `encoding`: the body cannot be decompressed.
 * - `http`: an error status.
 * - `permission`: Deno has not been granted the host.
 * - `redirect`: a loop, more than 10 redirects, a bad `Location`, or a long `Retry-After`.
 * - `refused`: not http or https, the port of another protocol, not public under `publicOnly`, or
 *   a host that `Poller.preview` may not ask now.
 * - `timeout`: no whole answer within `timeout`.
 * - `tls`: a bad certificate or handshake.
 * - `too-large`: the body is larger than `maxBytes`.
 */
export type FetchErrorCode =
  | "cache-miss"
  | "connection"
  | "dns"
  | "encoding"
  | "http"
  | "permission"
  | "redirect"
  | "refused"
  | "timeout"
  | "tls"
  | "too-large";

/** What a {@linkcode FetchError} is made from, besides its code. */
export interface FetchErrorOptions extends ErrorOptions {
  /** The URL that failed. */
  url: string;
  /** The server's status, if it answered. */
  httpStatus?: number;
  /** The server's headers, if it answered. */
  headers?: Headers;
}

/**
 * A request that gave no usable answer. No password shows in its message or its `url`.
 *
 * @example
 * ```ts
 * import { FetchError, smartFetch } from "@feedclock/feedclock/fetch";
 * import assert from "node:assert/strict";
 *
 * await assert.rejects(
 *   smartFetch("https://example.com/", { cache: new Map(), noNetwork: true }),
 *   (error) => error instanceof FetchError && error.code === "cache-miss",
 * );
 * ```
 */
export class FetchError extends Error {
  /** The name of the class. */
  override readonly name = "FetchError";
  /** Why the request failed. */
  readonly code: FetchErrorCode;
  /** The URL that failed, which after a redirect is not the one asked for. */
  readonly url: string;
  /** The server's status, if `code` is `"http"`, or a redirect asked us to wait. */
  declare readonly httpStatus?: number;
  /** The server's headers, if `code` is `"http"`, or a redirect asked us to wait. */
  declare readonly headers?: Headers;

  /** Makes an error whose message gives `cause` in words, and the URL. */
  constructor(code: FetchErrorCode, message: string, options: FetchErrorOptions) {
    const url = maskPasswords(options.url);
    super(`${maskPasswords(message)} (${url})`, options);
    this.code = code;
    this.url = url;
    if (options.httpStatus !== undefined) this.httpStatus = options.httpStatus;
    // Not enumerable, so that a logged error shows no Set-Cookie.
    Object.defineProperty(this, "headers", { value: options.headers });
  }
}
