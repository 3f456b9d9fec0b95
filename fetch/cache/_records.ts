// The records of smartFetch and TimingBot. The user's storage may return anything, so each record
// has a checksum and a version.
import { refuse } from "../../internal/arguments.ts";
import { concat, frame, fromUtf8, NO_BYTES, unframe, utf8 } from "../../internal/bytes.ts";
import { digest } from "../../internal/hash.ts";
import { StoreError } from "../../store/store_error.ts";
import type { ByteStorage } from "../../store/types.ts";

/** The version of these records. It is independent of the format of the store that holds them. */
const RECORD_FORMAT = 1;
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
  const record = frame([RECORD_FORMAT, fields], payload);
  await storage.set(key, concat([utf8(digest(record)), record]));
}

/** Gives `undefined` for a missing or damaged record, and throws for a newer format. */
export async function loadRecord<Fields>(
  storage: ByteStorage,
  key: string,
): Promise<[Fields, Uint8Array] | undefined> {
  const bytes = await storage.get(key);
  if (!(bytes instanceof Uint8Array)) return undefined;
  const record = bytes.subarray(CHECKSUM_BYTES);
  if (fromUtf8(bytes.subarray(0, CHECKSUM_BYTES)) !== digest(record)) return undefined;
  const [[format, fields], payload] = unframe<[number, Fields]>(record);
  if (format === RECORD_FORMAT) return [fields, payload];
  if (!(format > RECORD_FORMAT)) return undefined;
  throw new StoreError(
    "newer-format",
    `The record ${key} has format ${format}, and this feedclock reads up to format ` +
      `${RECORD_FORMAT}. It was left untouched; upgrade feedclock to read it`,
  );
}

export async function dropRecord(storage: ByteStorage, key: string): Promise<void> {
  await (storage.delete ? storage.delete(key) : storage.set(key, NO_BYTES));
}
