import { decodeText } from "../../feed/decoding/decode_text.ts";
import { ArgumentError } from "../../internal/argument_error.ts";
import { fromUtf8, utf8 } from "../../internal/bytes.ts";
import { digest } from "../../internal/hash.ts";
import { CACHE_KEY_PREFIX } from "../../store/format.ts";
import type { ByteStorage } from "../../store/types.ts";
import type { HeaderMap } from "../http/_headers.ts";
import type { Validators } from "../http/_validators.ts";
import type { SmartFetchOptions } from "../smart_fetch_types.ts";
import { loadRecord, saveRecord } from "./_records.ts";

/** What the cache keeps about a body, besides its content. */
export interface Metadata extends Validators {
  contentType?: string;
  /** Tells whether a 200 has brought the same body again. */
  bodyHash?: string;
  /** When it was last fetched or revalidated. */
  fetched: number;
}

/** The body as it came, a value in devalue's format, or the bytes of the caller's `serialize`. */
export interface Payload {
  kind: "body" | "value" | "custom";
  bytes: Uint8Array;
}

export interface Copy<T> {
  metadata: Metadata;
  payload: Payload;
  content: T;
}

/** Hashed to hide passwords. It covers the caller's headers, which may change the response. */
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
  return saveRecord(cache, key, { ...copy.metadata, kind: copy.payload.kind }, copy.payload.bytes);
}

/** Gives `undefined` if the copy is missing or cannot be read. */
export async function loadCopy<T>(
  cache: ByteStorage,
  key: string,
  options: SmartFetchOptions<T>,
): Promise<Copy<T> | undefined> {
  const record = await loadRecord<Metadata & Pick<Payload, "kind">>(cache, key);
  if (!record) return undefined;
  const [{ kind, ...metadata }, stored] = record;
  // Copied, so that a caller who edits the result's bytes does not edit the cache.
  const payload = { kind, bytes: new Uint8Array(stored) };
  try {
    return { metadata, payload, content: await unpack(payload, metadata, options) };
  } catch {
    return undefined;
  }
}

async function unpack<T>(
  { kind, bytes }: Payload,
  { contentType }: Metadata,
  options: SmartFetchOptions<T>,
): Promise<T> {
  if (kind === "body") return await contentOf(bytes, contentType, options);
  if (kind === "value") return (await import("npm:devalue@6.0.4")).parse(fromUtf8(bytes));
  if (!options.deserialize) throw new TypeError("The copy needs deserialize");
  return await options.deserialize(bytes);
}
