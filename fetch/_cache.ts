import { decodeText } from "../feed/decoding/decode_text.ts";
import { ArgumentError } from "../internal/argument_error.ts";
import { fromUtf8, utf8 } from "../internal/bytes.ts";
import { digest } from "../internal/hash.ts";
import { CACHE_KEY_PREFIX } from "../store/format.ts";
import type { ByteStorage } from "../store/types.ts";
import type { HeaderMap } from "./_headers.ts";
import { loadRecord, saveRecord } from "./_storage.ts";
import type { Validators } from "./_validators.ts";
import type { SmartFetchOptions } from "./smart_fetch_types.ts";

/** What is known of a body besides its content. */
export interface Labels extends Validators {
  contentType?: string;
  /** When it was last fetched or revalidated. */
  fetched: number;
}

/** The body as it came, a value in devalue's format, or the bytes of the caller's `serialize`. */
export interface Payload {
  kind: "body" | "value" | "custom";
  bytes: Uint8Array;
}

export interface Copy<T> {
  labels: Labels;
  payload: Payload;
  content: T;
}

/** A hash, so that no password shows. Any header of the caller's may change what a server sends. */
export function cacheKey(url: string, headers: HeaderMap): string {
  return CACHE_KEY_PREFIX + digest(JSON.stringify([url, Object.entries(headers)]));
}

export async function contentOf<T>(
  body: Uint8Array,
  contentType: string | undefined,
  { transform }: SmartFetchOptions<T>,
): Promise<T> {
  const text = decodeText(body, contentType);
  return transform ? await transform(text) : text as T;
}

export async function payloadOf<T>(
  body: Uint8Array,
  content: T,
  { transform, serialize }: SmartFetchOptions<T>,
): Promise<Payload> {
  if (serialize) {
    const bytes = await serialize(content);
    if (bytes instanceof Uint8Array) return { kind: "custom", bytes };
    throw new ArgumentError(
      "invalid-option",
      `serialize must give a Uint8Array, not ${typeof bytes}`,
    );
  }
  if (!transform) return { kind: "body", bytes: body };
  const { stringify } = await import("npm:devalue@6.0.4");
  try {
    return { kind: "value", bytes: utf8(stringify(content)) };
  } catch (error) {
    throw new ArgumentError(
      "invalid-option",
      `What transform gave cannot be cached as it is (${(error as Error).message}). ` +
        "Give plain data, or pass serialize and deserialize",
    );
  }
}

export function saveCopy(cache: ByteStorage, key: string, copy: Copy<unknown>): Promise<void> {
  return saveRecord(cache, key, { ...copy.labels, kind: copy.payload.kind }, copy.payload.bytes);
}

/** Nothing if there is no copy, or none that can be read. */
export async function loadCopy<T>(
  cache: ByteStorage,
  key: string,
  options: SmartFetchOptions<T>,
): Promise<Copy<T> | undefined> {
  const record = await loadRecord<Labels & Pick<Payload, "kind">>(cache, key);
  if (!record) return undefined;
  const [{ kind, ...labels }, stored] = record;
  // A copy, or a caller who changes the result's bytes would change what a Map holds.
  const payload = { kind, bytes: new Uint8Array(stored) };
  try {
    return { labels, payload, content: await unpack(payload, labels, options) };
  } catch {
    return undefined;
  }
}

async function unpack<T>(
  { kind, bytes }: Payload,
  { contentType }: Labels,
  options: SmartFetchOptions<T>,
): Promise<T> {
  if (kind === "body") return await contentOf(bytes, contentType, options);
  if (kind === "value") return (await import("npm:devalue@6.0.4")).parse(fromUtf8(bytes));
  if (!options.deserialize) throw new TypeError("The copy needs deserialize");
  return await options.deserialize(bytes);
}
