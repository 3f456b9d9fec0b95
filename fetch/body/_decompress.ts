import { pipeline, Readable, type Transform } from "node:stream";
import zlib from "node:zlib";
import { concat } from "../../internal/bytes.ts";
import { FetchError } from "../fetch_error.ts";

const SNIFFED_BYTES = 32;
// Each chunk of output costs a trip to another thread.
const OPTIONS = { chunkSize: 65_536 };
const GZIP_FIRST_BYTE = 0x1f;

/** Undoes one content coding, a chunk at a time, so that a small bomb never fills memory. */
export async function* decompress(
  source: AsyncIterable<Uint8Array>,
  coding: string,
  url: string,
): AsyncGenerator<Uint8Array> {
  const iterator = source[Symbol.asyncIterator]();
  let start: Uint8Array = new Uint8Array(0);
  while (start.length < SNIFFED_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    start = concat([start, value]);
  }
  let sourceFailed = false;
  async function* whole(): AsyncGenerator<Uint8Array> {
    try {
      yield start;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } catch (error) {
      sourceFailed = true;
      throw error;
    }
  }
  // The label is wrong, or a runtime has learned to undo this coding itself.
  if (isText(start.subarray(0, SNIFFED_BYTES))) return yield* whole();
  try {
    yield* pipeline(
      Readable.from(whole(), { objectMode: false }),
      decoder(coding, start),
      () => {},
    );
  } catch (cause) {
    if (sourceFailed) throw cause;
    const message = `The body cannot be decompressed as ${coding}: ${(cause as Error).message}`;
    throw new FetchError("encoding", message, { url, cause });
  }
}

/** The most bytes that a usual compressor would make of `bytes` as one gzip member. */
export function largestGzipOf(bytes: Uint8Array): number {
  return 1.1 * zlib.gzipSync(bytes, { level: 1 }).length + 16;
}

function isText(bytes: Uint8Array): boolean {
  if (bytes[0] === GZIP_FIRST_BYTE) return false;
  const text = new TextDecoder().decode(bytes, { stream: true });
  // Markup is text in any encoding: this allows for a byte order mark and for UTF-16.
  return /^(\ufffd\ufffd\0?)?\s*<\0?[?!a-z]\0?[-a-z]/i.test(text) ||
    !/[^\P{Cc}\t\r\n]|\ufffd/u.test(text);
}

function decoder(coding: string, [first, second]: Uint8Array): Transform {
  if (coding === "br") return zlib.createBrotliDecompress(OPTIONS);
  if (coding !== "deflate") return zlib.createGunzip(OPTIONS);
  // "deflate" should mean the zlib format, but some servers leave its header off.
  const hasHeader = (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
  return hasHeader ? zlib.createInflate(OPTIONS) : zlib.createInflateRaw(OPTIONS);
}
