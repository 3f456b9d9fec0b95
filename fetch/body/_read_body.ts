import { concat } from "../../internal/bytes.ts";
import { FetchError } from "../fetch_error.ts";
import { contentCodings } from "../http/_headers.ts";
import { IS_DENO } from "../transport/_runtime.ts";
import type { Incoming } from "../transport/_types.ts";
import { SMALL_BODY } from "./_byte_budget.ts";
import { documentEnd } from "./_document_end.ts";
import type { Download } from "./_download.ts";

interface ReadOptions {
  url: string;
  maxBytes: number;
  download?: Download;
  /** Told the size of each chunk that the transport gives. */
  onChunk?(bytes: number): void;
}

type Bytes = Uint8Array<ArrayBuffer>;

let zlibHelpers: typeof import("./_decompress.ts") | undefined;

/**
 * The decoded body. Throws if the body is known to be partial, and as soon as it is known to pass
 * `maxBytes`. The caller must then discard the response.
 */
export async function readBody(incoming: Incoming, options: ReadOptions): Promise<Bytes> {
  const { headers } = incoming;
  const stated = headers.has("transfer-encoding")
    ? NaN
    : parseInt(headers.get("content-length") ?? "");
  const codings = contentCodings(headers);
  const length = codings.length === 0 ? stated : NaN;
  if (length > options.maxBytes) throw tooLarge(options);
  const waiting = options.download?.expect(stated);
  if (waiting) await waiting;
  const bytes = await readChunks(incoming, incoming.isDecoded ? [] : codings, length, options);

  const { url } = options;
  // Deno reports no error when an HTTP/2 stream is reset.
  if (bytes.length < length && !(incoming.isSynthetic && documentEnd(bytes) !== "cut")) {
    const message = `The body ended after ${bytes.length} of its ${length} bytes`;
    throw new FetchError("connection", message, { url });
  }
  if (incoming.isDecoded && await isPartlyDecoded(bytes, stated, codings)) {
    throw new FetchError("encoding", "The compressed body gave only part of a document", { url });
  }
  return bytes;
}

/** Whether nothing but the end of the connection or stream marks the end of the body. */
export function isUnframed(headers: Headers): boolean {
  return !headers.has("content-length") && !headers.has("transfer-encoding");
}

async function readChunks(
  incoming: Incoming,
  codings: string[],
  expectedLength: number,
  options: ReadOptions,
): Promise<Bytes> {
  let source = reported(incoming.chunks(), options);
  for (const coding of codings) {
    zlibHelpers ??= await import("./_decompress.ts");
    source = zlibHelpers.decompress(source, coding, options);
  }
  const body = new BodyBuffer(expectedLength);
  try {
    for await (const chunk of source) {
      if (body.length + chunk.length > options.maxBytes) throw tooLarge(options);
      body.append(chunk);
      const waiting = options.download?.received(body.length);
      if (waiting) await waiting;
    }
  } catch (error) {
    // Many servers close TLS without a close_notify. Deno reports that just as it reports a reset,
    // so only the document can show that nothing is missing.
    const mayHaveEnded = isUnframed(incoming.headers) && !(error instanceof FetchError);
    if (!mayHaveEnded || documentEnd(body.bytes()) !== "whole") throw error;
  }
  return body.bytes();
}

async function* reported(
  chunks: AsyncIterable<Uint8Array>,
  { onChunk }: ReadOptions,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    onChunk?.(chunk.length);
    yield chunk;
  }
}

/** Collects chunks. A large body of known length goes straight into place, to halve its memory. */
class BodyBuffer {
  length = 0;
  readonly #chunks: Uint8Array[] = [];
  #whole: Bytes | undefined;

  constructor(expectedLength: number) {
    // With no maxBytes, a false Content-Length could ask for more than can be allocated.
    if (expectedLength > SMALL_BODY && expectedLength < 2 ** 30) {
      this.#whole = new Uint8Array(expectedLength);
    }
  }

  append(chunk: Uint8Array): void {
    if (this.#whole && this.length + chunk.length > this.#whole.length) {
      this.#chunks.push(this.#whole.subarray(0, this.length));
      this.#whole = undefined;
    }
    if (this.#whole) this.#whole.set(chunk, this.length);
    else this.#chunks.push(chunk);
    this.length += chunk.length;
  }

  bytes(): Bytes {
    return this.#whole?.subarray(0, this.length) ?? concat(this.#chunks);
  }
}

/** With no error, Deno's fetch stops after a gzip's first member, and Node's at a truncation. */
async function isPartlyDecoded(bytes: Bytes, stated: number, codings: string[]): Promise<boolean> {
  const end = documentEnd(bytes);
  if (end !== "unknown") return end === "cut";
  if (!IS_DENO || codings[0] !== "gzip" || !(stated > 0)) return false;
  zlibHelpers ??= await import("./_decompress.ts");
  return stated > zlibHelpers.largestGzipOf(bytes);
}

function tooLarge({ maxBytes, url }: ReadOptions): FetchError {
  const message = `The body is larger than maxBytes, ${maxBytes} bytes`;
  return new FetchError("too-large", message, { url });
}
