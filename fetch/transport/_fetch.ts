// Requests through a fetch function: Deno's own, or any that the program has chosen.
import { contentCodings, type HeaderMap } from "../http/_headers.ts";
import type { ClientOptions } from "../types.ts";
import { IDLE_TIMEOUT } from "./_keep_alive.ts";
import { IS_DENO, isDenoFetch } from "./_runtime.ts";
import type { Incoming, Outgoing } from "./_types.ts";

// In any other mode, Node's fetch adds "Cache-Control: no-cache" to a conditional request, which
// tells the caches on the way not to answer it. It has no cache of its own to force.
const CACHE_MODE = IS_DENO ? undefined : "force-cache";

let spareBuffer: ArrayBuffer | undefined;
let denoClients: { pooled: Deno.HttpClient; single: Deno.HttpClient } | undefined;

/** Sends one request with `ownFetch`, or else with the global `fetch`. */
export async function sendWithFetch(
  outgoing: Outgoing,
  ownFetch: ClientOptions["fetch"],
): Promise<Incoming> {
  const { url, method, headers, body, signal, init } = outgoing;
  const response = await (ownFetch ?? fetch)(url, {
    cache: CACHE_MODE,
    ...init,
    method,
    headers,
    body,
    signal,
    redirect: "manual",
    ...connectionOptions(outgoing, ownFetch),
  });
  // Any Response that a program has made has the type "default".
  const isSynthetic = response.type === "default";
  return new FetchResponse(response, isDecoded(response, headers), isSynthetic, !ownFetch);
}

function connectionOptions(
  { keepAlive, headers, init }: Outgoing,
  ownFetch: ClientOptions["fetch"],
): object | undefined {
  // A client of ours would displace the program's, and with it a proxy or a certificate.
  if (ownFetch || !isDenoFetch(init)) {
    return keepAlive ? undefined : { headers: { ...headers, connection: "close" } };
  }
  // Unlike that header, these also close HTTP/2 connections. They obey the same proxy and
  // certificate settings as the default client.
  denoClients ??= {
    pooled: Deno.createHttpClient({ poolIdleTimeout: IDLE_TIMEOUT }),
    single: Deno.createHttpClient({ poolMaxIdlePerHost: 0 }),
  };
  return { client: keepAlive ? denoClients.pooled : denoClients.single };
}

function isDecoded({ headers }: Response, sent: HeaderMap): boolean {
  const encoding = headers.get("content-encoding");
  if (!encoding) return false;
  // Node undoes all the codings, or none if one is unknown.
  if (!IS_DENO) return contentCodings(headers).length === encoding.split(",").length;
  // Deno undoes only a lone gzip or br, and only if the request allowed compression.
  return /^(gzip|br)$/i.test(encoding) && sent["accept-encoding"] !== "identity";
}

class FetchResponse implements Incoming {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
  readonly isDecoded: boolean;
  readonly isSynthetic: boolean;
  readonly #response: Response;
  readonly #isNative: boolean;
  #reader: ReadableStreamDefaultReader<Uint8Array> | ReadableStreamBYOBReader | undefined;

  constructor(response: Response, isDecoded: boolean, isSynthetic: boolean, isGlobal: boolean) {
    this.status = response.status;
    this.statusText = response.statusText;
    this.headers = response.headers;
    this.isDecoded = isDecoded;
    this.isSynthetic = isSynthetic;
    this.#response = response;
    this.#isNative = isGlobal && !isSynthetic;
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    const { body } = this.#response;
    if (!body) return;
    if (IS_DENO && this.#isNative) return yield* this.#chunksThroughOneBuffer(body);
    const reader = this.#reader = body.getReader();
    for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value;
  }

  /** Deno's default reader allocates 64 KiB for each chunk, however small. */
  async *#chunksThroughOneBuffer(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
    const reader = this.#reader = body.getReader({ mode: "byob" });
    let buffer = spareBuffer ?? new ArrayBuffer(65_536);
    spareBuffer = undefined;
    while (true) {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      // Each read detaches the buffer, and returns its memory as a new one.
      if (done) return void (spareBuffer = value?.buffer);
      buffer = value.buffer;
      yield value.slice();
    }
  }

  discard(): void {
    // Not awaited: a stream's cancellation may wait for a server that has stalled.
    (this.#reader ?? this.#response.body)?.cancel().catch(() => {});
  }
}
