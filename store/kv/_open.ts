import { mkdir, stat, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { fromUtf8, utf8 } from "../../internal/bytes.ts";
import { assembleStore, type Opening } from "../_assemble.ts";
import { missingStore } from "../_failure.ts";
import { checkFormat, FORMAT } from "../format.ts";
import type { OpenKv, Store } from "../types.ts";
import { callKv, Database, type Kv } from "./_database.ts";
import { kvFeeds } from "./_feeds.ts";
import { kvValues } from "./_values.ts";

const ROOT = "feedclock";

export async function openKvStore(
  location: string | OpenKv,
  { namespace, create, label }: Opening,
): Promise<Store> {
  const ours = typeof location === "string";
  const isFile = ours && location !== ":memory:" && !/^https?:\/\//i.test(location);
  if (isFile && !create && !await stat(location).catch(() => false)) throw missingStore(label);
  const kv = ours ? await callKv(label, () => connect(location)) : location as Kv;
  const database = new Database(kv, [ROOT, namespace], label);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    closing ??= database.end().then(() => ours ? kv.close() : undefined);
  try {
    checkFormat(await readOrMarkFormat(new Database(kv, [], label)), label);
  } catch (error) {
    await close();
    throw error;
  }
  return assembleStore(kvValues(database), kvFeeds(database), close);
}

async function connect(location: string): Promise<Kv> {
  if (location !== ":memory:" && !/^https?:\/\//i.test(location)) {
    // Made absolute, since SQLite gives names such as ":x" and "file:x" a meaning of their own.
    location = resolve(location);
    // For the owner alone: the URLs of private feeds hold passwords.
    await mkdir(dirname(location), { recursive: true, mode: 0o700 }).catch(unlessNotCapable);
    // Only if it is new. Whatever else is wrong, opening it will say.
    await writeFile(location, "", { flag: "wx", mode: 0o600 }).catch(() => {});
  }
  const { Deno } = globalThis as { Deno?: { openKv?: (location: string) => Promise<Kv> } };
  // Deno.openKv exists only with --unstable-kv. The npm binding opens the same files without it.
  if (Deno?.openKv) return await Deno.openKv(location);
  const { openKv } = await import("npm:@deno/kv@0.14.0");
  return await openKv(location) as unknown as Kv;
}

/** Deno may have been granted the file but not its folder, which then has to exist already. */
function unlessNotCapable(error: Error): void {
  if (error.name !== "NotCapable") throw error;
}

async function readOrMarkFormat(database: Database): Promise<number> {
  const key = [ROOT];
  while (true) {
    const entry = await database.get(key);
    if (entry.value) return Number(fromUtf8(entry.value));
    await database.commit({ checks: [entry], changes: [{ key, value: utf8(String(FORMAT)) }] });
  }
}
