import type { HeaderMap } from "../http/_headers.ts";

/** One request, as it goes on the wire. */
export interface Outgoing {
  /** Without credentials. */
  url: string;
  method: string;
  headers: HeaderMap;
  body: Uint8Array<ArrayBuffer> | undefined;
  signal: AbortSignal;
  /** Options for `fetch` that TimingBot's caller gave, such as Deno's `client`. */
  init: RequestInit | undefined;
  /** Whether the connection comes from the pool and returns to it. If not, it is used once. */
  keepAlive: boolean;
  /** Waits for a queue of our own, with the request's clock stopped. */
  untimed(queued: Promise<void>): Promise<void>;
}

/** One response, whose body has not been read yet. */
export interface Incoming {
  status: number;
  statusText: string;
  headers: Headers;
  /** Whether the runtime undoes the `Content-Encoding`. The header stays either way. */
  isDecoded: boolean;
  /** Whether a program made the response, so that its headers need not describe its body. */
  isSynthetic: boolean;
  chunks(): AsyncIterable<Uint8Array>;
  /** Stops the download, and frees the connection. */
  discard(): void;
}
