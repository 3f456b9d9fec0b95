import { fileURLToPath } from "node:url";
import { refuse } from "../internal/arguments.ts";
import { utf8 } from "../internal/bytes.ts";
import { maskPasswords } from "../internal/mask_passwords.ts";
import { abortable } from "../internal/wait.ts";
import type { Opening } from "./_assemble.ts";
import { storeFailure } from "./_failure.ts";
import { defaultLocation } from "./_location.ts";
import { openKvStore } from "./kv/_open.ts";
import type { OpenKv, SignalOptions, Store } from "./types.ts";

/** Options for {@linkcode openStore}. */
export interface StoreOptions extends SignalOptions {
  /**
   * Keeps programs that share a database apart: 1 to 100 bytes of text.
   *
   * @default {"default"}
   */
  namespace?: string;
  /**
   * Whether to create a store that does not exist. If false, no file, folder or table is made, and
   * the call rejects with a `StoreError` whose code is `"missing"`.
   *
   * @default {true}
   */
  create?: boolean;
}

/**
 * Opens a store, creating it or upgrading its format if need be.
 *
 * `location` is a file path, `":memory:"`, a KV Connect URL, a `postgres://` URL or an open
 * `Deno.Kv`. With none it is `FEEDCLOCK_STORE`, then `feedclock.db` in `TIMINGBOTPATH`, then the
 * same in `feedclock` under the platform's data folder: `$XDG_DATA_HOME` or `~/.local/share`,
 * `~/Library/Application Support` on macOS, and `%LOCALAPPDATA%` on Windows.
 *
 * @example
 * ```ts
 * import { openStore } from "@feedclock/feedclock";
 * import assert from "node:assert/strict";
 *
 * await using store = await openStore(":memory:", { namespace: "my-reader" });
 * await store.set("greeting", new Uint8Array([104, 105]));
 * assert.deepEqual(await store.get("greeting"), new Uint8Array([104, 105]));
 * ```
 */
export async function openStore(
  location?: string | URL | OpenKv,
  options: StoreOptions = {},
): Promise<Store> {
  const namespace = checkNamespace(options.namespace ?? "default");
  const create = options.create ?? true;
  if (typeof create !== "boolean") refuse("invalid-option", "create", "true or false", create);
  const where = checkLocation(location ?? findDefault());
  options.signal?.throwIfAborted();
  const opening = open(where, { namespace, create });
  return await abortable(opening, options.signal).catch((error) => {
    // After an abort the store may still open, and the caller has no way to close it.
    opening.then((store) => store.close()).catch(() => {});
    throw error;
  });
}

async function open(where: string | OpenKv, options: Omit<Opening, "label">): Promise<Store> {
  if (typeof where !== "string") {
    return await openKvStore(where, { ...options, label: "in the given KV" });
  }
  // A PostgreSQL password may also stand in the query.
  const label = maskPasswords(where).replace(/([?&]\w*password=)[^&]*/gi, "$1***");
  if (!/^postgres(ql)?:\/\//i.test(where)) return await openKvStore(where, { ...options, label });
  const { openPostgresStore } = await import("./postgres/_open.ts");
  return await openPostgresStore(where, { ...options, label });
}

function findDefault(): string {
  try {
    return defaultLocation();
  } catch (error) {
    throw storeFailure(error, "in the default place");
  }
}

function checkNamespace(namespace: string): string {
  const valid = typeof namespace === "string" && /^[^\p{Cc}\p{Cs}]+$/u.test(namespace) &&
    utf8(namespace).length <= 100;
  const allowed = "1 to 100 bytes of text without control characters";
  return valid ? namespace : refuse("invalid-option", "namespace", allowed, namespace);
}

function checkLocation(location: string | URL | OpenKv): string | OpenKv {
  const allowed = 'a file path, ":memory:", an http(s) or postgres URL, or an open Deno.Kv';
  if (location instanceof URL) location = location.href;
  if (typeof location !== "string") {
    if (typeof location.atomic === "function") return location;
    refuse("invalid-option", "The store's location", allowed, location);
  }
  if (/^file:\/\//i.test(location)) return fileURLToPath(location);
  if (location === "" || /^(?!https?:|postgres(ql)?:)[a-z][\w+.-]+:\/\//i.test(location)) {
    refuse("invalid-option", "The store's location", allowed, maskPasswords(location));
  }
  return location;
}
