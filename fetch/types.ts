/** The options that `smartFetch`, `TimingBot` and `Poller` share. */
export interface ClientOptions {
  /**
   * The `User-Agent` header. Publishers like to find a way to reach you in it.
   *
   * @default {"feedclock/VERSION (feed poller)"}
   */
  userAgent?: string;
  /**
   * More request headers. At a redirect to another origin they stay behind, except `Accept*`,
   * `Cache-Control`, `Connection`, `Content-Type`, `From`, `If-*`, `Range` and `User-Agent`.
   */
  headers?: ConstructorParameters<typeof Headers>[0];
  /**
   * Milliseconds for the connection, redirects and body together. Our own queues do not count.
   *
   * @default {30_000}
   */
  timeout?: number;
  /**
   * The largest body, in bytes after decompression.
   *
   * @default {67_108_864}
   */
  maxBytes?: number;
  /**
   * Refuses loopback, private, link-local and other addresses that are not public, at every hop.
   * Turn it on for URLs from strangers.
   *
   * @default {false}
   */
  publicOnly?: boolean;
  /**
   * Sends one request. It must honour `redirect: "manual"`.
   *
   * @default {globalThis.fetch}
   */
  fetch?: (url: string, init: RequestInit) => Promise<Response> | Response;
  /**
   * Gives the time in epoch milliseconds.
   *
   * @default {Date.now}
   */
  now?: () => number;
}
