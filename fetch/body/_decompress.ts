import { pipeline, Readable } from "node:stream";
import zlib from "node:zlib";
import { concat } from "../../internal/bytes.ts";
import { FetchError } from "../fetch_error.ts";
import { SMALL_BODY } from "./_byte_budget.ts";

const SNIFFED_BYTES = 32;
/** A body that ends within this many bytes is decoded in one call, which spares a stream's cost. */
const GATHERED_BYTES = 32_768;
/** Deflate makes at most about this many bytes of one. */
const HIGHEST_RATIO = 1032;
// Each chunk of output costs a trip to another thread.
const STREAM_OPTIONS = { chunkSize: 65_536 };
const GZIP_FIRST_BYTE = 0x1f;

const DECODERS = {
  br: { atOnce: zlib.brotliDecompressSync, stream: zlib.createBrotliDecompress },
  gzip: { atOnce: zlib.gunzipSync, stream: zlib.createGunzip },
  zlib: { atOnce: zlib.inflateSync, stream: zlib.createInflate },
  raw: { atOnce: zlib.inflateRawSync, stream: zlib.createInflateRaw },
};
type Decoder = typeof DECODERS[keyof typeof DECODERS];

/** Undoes one content coding, a small piece at a time, so that a bomb never fills memory. */
export async function* decompress(
  source: AsyncIterable<Uint8Array>,
  coding: string,
  { url, maxBytes }: { url: string; maxBytes: number },
): AsyncGenerator<Uint8Array> {
  const iterator = source[Symbol.asyncIterator]();
  // We do not wait for the end of a body that may already be past maxBytes.
  const wanted = Math.max(SNIFFED_BYTES, Math.min(GATHERED_BYTES, maxBytes / HIGHEST_RATIO));
  const { start, hasEnded, error } = await gather(iterator, wanted);
  // The label is wrong, or a runtime has learned to undo this coding itself.
  const isPlain = isText(start.subarray(0, SNIFFED_BYTES));
  const decoder = decoderOf(coding, start);
  const decoded = !hasEnded ? undefined : isPlain ? start : decodeSmall(decoder, start);
  if (decoded) yield decoded;
  // After the bytes, since the caller forgives a rude end to a whole document.
  if (error) throw error;
  if (decoded) return;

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
  if (isPlain) return yield* whole();
  try {
    const input = Readable.from(whole(), { objectMode: false });
    yield* pipeline(input, decoder.stream(STREAM_OPTIONS), () => {});
  } catch (cause) {
    if (sourceFailed) throw cause;
    const message = `The body cannot be decompressed as ${coding}: ${(cause as Error).message}`;
    throw new FetchError("encoding", message, { url, cause });
  }
}

/** Reads until there are `wanted` bytes, or the source ends or fails. */
async function gather(
  iterator: AsyncIterator<Uint8Array>,
  wanted: number,
): Promise<{ start: Uint8Array; hasEnded: boolean; error?: unknown }> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    while (length < wanted) {
      const { done, value } = await iterator.next();
      if (done) break;
      chunks.push(value);
      length += value.length;
    }
    return { start: concat(chunks), hasEnded: length < wanted };
  } catch (error) {
    return { start: concat(chunks), hasEnded: true, error };
  }
}

/** Gives nothing if the body is damaged or turns out to be large. The stream deals with both. */
function decodeSmall(decoder: Decoder, bytes: Uint8Array): Uint8Array | undefined {
  try {
    return decoder.atOnce(bytes, { maxOutputLength: SMALL_BODY });
  } catch {
    return undefined;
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

function decoderOf(coding: string, [first, second]: Uint8Array): Decoder {
  if (coding === "br") return DECODERS.br;
  if (coding !== "deflate") return DECODERS.gzip;
  // "deflate" should mean the zlib format, but some servers leave its header off.
  const hasHeader = (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
  return hasHeader ? DECODERS.zlib : DECODERS.raw;
}
