import { concat } from "../../internal/bytes.ts";
import { FetchError } from "../fetch_error.ts";
import type { Deadline } from "../request/_deadline.ts";

export const IS_DENO = "Deno" in globalThis;

/** Responses of our own transport, which decodes nothing. */
export const rawResponses: WeakSet<Response> = new WeakSet();

/** Lets go of a body that nobody will read, so that its connection is freed. */
export function discardBody(response: Response): void {
  // Not awaited: a stream's cancellation may wait for a server that has stalled.
  response.body?.cancel().catch(() => {});
}

interface Limits {
  maxBytes: number;
  deadline: Deadline;
  url: string;
  /** It comes from the runtime's own fetch, which obeys the deadline and holds a body to its length. */
  isNative?: boolean;
}

/** The decoded body. The download stops as soon as it is known to pass `maxBytes`. */
export async function readBody(
  response: Response,
  limits: Limits,
): Promise<Uint8Array<ArrayBuffer>> {
  const { headers, body } = response;
  if (!body) return new Uint8Array(0);
  const isPlain = !headers.has("content-encoding") && !headers.has("transfer-encoding");
  const length = isPlain ? parseInt(headers.get("content-length") ?? "") : NaN;
  if (length > limits.maxBytes) {
    discardBody(response);
    throw tooLarge(limits);
  }
  // In one piece, which spares a buffer and a copy for each chunk.
  if (limits.isNative && length >= 0) return new Uint8Array(await response.arrayBuffer());
  const codings = codingsLeft(response);
  if (limits.isNative && IS_DENO && codings.length === 0) return await readInPlace(body, limits);
  return await readChunks(body.getReader(), codings, limits);
}

/** Into one buffer of ours, since Deno would allocate 64 KiB for each chunk, however small. */
async function readInPlace(
  body: ReadableStream<Uint8Array>,
  limits: Limits,
): Promise<Uint8Array<ArrayBuffer>> {
  const reader = body.getReader({ mode: "byob" });
  let buffer = new Uint8Array(65_536);
  for (let length = 0; length <= limits.maxBytes;) {
    if (length === buffer.length) {
      const full = buffer;
      buffer = new Uint8Array(Math.min(2 * length, limits.maxBytes + 1));
      buffer.set(full);
    }
    const { done, value } = await reader.read(buffer.subarray(length));
    // Each read takes the buffer away and gives it back under a new name.
    buffer = new Uint8Array(value!.buffer);
    if (done) return buffer.slice(0, length);
    length += value.length;
  }
  reader.cancel().catch(() => {});
  throw tooLarge(limits);
}

async function readChunks(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  codings: string[],
  limits: Limits,
): Promise<Uint8Array<ArrayBuffer>> {
  const stop = (): void => void reader.cancel().catch(() => {});
  limits.deadline.onEnd = stop;
  try {
    const next = (): Promise<IteratorResult<Uint8Array>> =>
      reader.read() as Promise<IteratorResult<Uint8Array>>;
    let source: AsyncIterable<Uint8Array> = { [Symbol.asyncIterator]: () => ({ next }) };
    for (const coding of codings) {
      source = (await import("./_decompress.ts")).decompress(source, coding, limits.url);
    }
    const chunks: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of source) {
      if ((length += chunk.length) > limits.maxBytes) throw tooLarge(limits);
      chunks.push(chunk);
    }
    return concat(chunks);
  } catch (error) {
    stop();
    throw error;
  }
}

function tooLarge({ maxBytes, url }: Limits): FetchError {
  return new FetchError("too-large", `The body is larger than maxBytes, ${maxBytes} bytes`, {
    url,
  });
}

/** The codings that the runtime has not undone, outermost first. Both leave the header as it was. */
function codingsLeft(response: Response): string[] {
  const encoding = response.headers.get("content-encoding");
  if (!encoding) return [];
  const codings = encoding.toLowerCase().split(",").map((coding) => coding.trim());
  // Other names are ignored, as browsers do: servers put "utf-8" and "none" here.
  const known = codings.filter((coding) => /^((x-)?gzip|deflate|br)$/.test(coding));
  // Deno's fetch undoes only a lone gzip or br. Node's undoes all, or none if one is unknown.
  const undone = IS_DENO ? /^(gzip|br)$/i.test(encoding) : known.length === codings.length;
  return undone && !rawResponses.has(response) ? [] : known.slice(-3).reverse();
}
