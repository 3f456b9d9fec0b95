// Records in a user's storage, which may hold anything: each has a version and a checksum.
import { refuse } from "../internal/arguments.ts";
import { concat, frame, fromUtf8, NO_BYTES, unframe, utf8 } from "../internal/bytes.ts";
import { digest } from "../internal/hash.ts";
import { checkFormat, FORMAT } from "../store/format.ts";
import type { ByteStorage } from "../store/types.ts";

const CHECKSUM_BYTES = 22;

export function checkStorage<T extends ByteStorage | undefined>(field: string, storage: T): T {
  if (storage === undefined) return storage;
  if (typeof storage?.get === "function" && typeof storage.set === "function") return storage;
  const allowed = "an open store (await openStore()), a Map, or an object with get and set";
  return refuse("invalid-option", field, allowed, storage);
}

export async function saveRecord(
  storage: ByteStorage,
  key: string,
  fields: object,
  payload: Uint8Array = NO_BYTES,
): Promise<void> {
  const record = frame([FORMAT, fields], payload);
  await storage.set(key, concat([utf8(digest(record)), record]));
}

/** Nothing if the record is missing or damaged. One of a newer format is an error. */
export async function loadRecord<Fields>(
  storage: ByteStorage,
  key: string,
): Promise<[Fields, Uint8Array] | undefined> {
  const bytes = await storage.get(key);
  if (!(bytes instanceof Uint8Array)) return undefined;
  const record = bytes.subarray(CHECKSUM_BYTES);
  if (fromUtf8(bytes.subarray(0, CHECKSUM_BYTES)) !== digest(record)) return undefined;
  const [[format, fields], payload] = unframe<[number, Fields]>(record);
  checkFormat(format, `record ${key}`);
  return [fields, payload];
}

export async function dropRecord(storage: ByteStorage, key: string): Promise<void> {
  await (storage.delete ? storage.delete(key) : storage.set(key, NO_BYTES));
}
