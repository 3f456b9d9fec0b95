import { mkdir, stat, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import process from "node:process";
import type { Opening } from "../_assemble.ts";
import { importKv } from "../_drivers.ts";
import { missingStore } from "../_failure.ts";
import { StoreError } from "../store_error.ts";

export type Key = readonly (string | number)[];

export interface Entry {
  key: Key;
  value: Uint8Array | null;
  versionstamp: string | null;
}

/** What we use of `Deno.Kv` and of `@deno/kv`. */
export interface Kv {
  getMany(keys: Key[]): Promise<Entry[]>;
  list(selector: { start: Key; end: Key }, options: object): AsyncIterable<Entry>;
  atomic(): {
    check(check: Pick<Entry, "key" | "versionstamp">): unknown;
    set(key: Key, value: Uint8Array, options?: { expireIn: number }): unknown;
    delete(key: Key): unknown;
    commit(): Promise<{ ok: boolean; versionstamp?: string }>;
  };
  close(): void;
}

interface DenoGlobal {
  openKv?(location: string): Promise<Kv>;
  permissions: { querySync(permission: { name: string; path?: string }): { state: string } };
}

const { Deno } = globalThis as { Deno?: DenoGlobal };

export function isKvConnectUrl(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** Opens a file, ":memory:" or a KV Connect URL with the binding that this runtime has. */
export async function connect(location: string, { create, label }: Opening): Promise<Kv> {
  if (location !== ":memory:" && !isKvConnectUrl(location)) {
    // Made absolute, since SQLite gives names such as ":x" and "file:x" a meaning of their own.
    location = resolve(location);
    if (create) await createFile(location);
    else if (await isMissingOrEmpty(location)) throw missingStore(label);
  }
  // Deno.openKv exists only with --unstable-kv. The npm binding opens the same files without it.
  return await (Deno?.openKv ? Deno.openKv(location) : openWithNpmBinding(location, label));
}

/** For the owner alone, because the URLs of private feeds hold passwords. */
async function createFile(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 }).catch((error) => {
    // Deno may have been granted the file but not its folder, which then has to exist already.
    if (error.name !== "NotCapable") throw error;
  });
  // This fails if the file exists. Any other fault is reported when the file is opened.
  await writeFile(path, "", { flag: "wx", mode: 0o600 }).catch(() => {});
}

function isMissingOrEmpty(path: string): Promise<boolean> {
  return stat(path).then(
    (file) => file.isFile() && file.size === 0,
    ({ code }) => code === "ENOENT" || code === "ENOTDIR",
  );
}

async function openWithNpmBinding(location: string, label: string): Promise<Kv> {
  const { openKv } = await importKv();
  try {
    // On Bun the binding insists on a V8 serializer. We store only bytes, which need none.
    return await openKv(location, { encodeV8: () => new Uint8Array(), decodeV8: () => null }) as Kv;
  } catch (cause) {
    if (!/No default napi interface/.test(String(cause))) throw cause;
    // The binding says the same when Deno has kept it from finding or loading its binary.
    const missing = missingFlags(["read", "sys", "ffi"]);
    if (missing.length > 0) {
      const builtIn = location === ":memory:" ? [] : missingFlags(["read", "write"], location);
      throw new StoreError(
        "permission",
        `The store ${label} cannot be opened with these permissions. Give Deno ` +
          `${["--unstable-kv", ...builtIn].join(" ")}, or else ${missing.join(" ")}`,
        { cause },
      );
    }
    throw new StoreError(
      "unavailable",
      `The store ${label} cannot be opened, because @deno/kv has no binary installed for this ` +
        `system (${process.platform}-${process.arch}; there is none for Alpine or other musl ` +
        "systems). Use a PostgreSQL store (postgres://...), or a system that has the binary",
      { cause },
    );
  }
}

/** The flags for those permissions that Deno has not been granted, for `path` or in full. On Node there are none. */
function missingFlags(names: string[], path?: string): string[] {
  return names.filter((name) =>
    Deno && Deno.permissions.querySync({ name, path }).state !== "granted"
  )
    .map((name) => `--allow-${name}`);
}
