import { fromUtf8, NO_BYTES, utf8 } from "../../internal/bytes.ts";
import { assembleStore, type Opening } from "../_assemble.ts";
import { missingStore } from "../_failure.ts";
import { checkFormat, FORMAT } from "../format.ts";
import type { OpenKv, Store } from "../types.ts";
import { connect, isKvConnectUrl, type Kv } from "./_binding.ts";
import { callKv, withTimeout } from "./_call.ts";
import { Committer } from "./_committer.ts";
import { type Commit, Database } from "./_database.ts";
import { kvFeeds } from "./_feeds.ts";
import { fenceQueue, upgradePages } from "./_upgrade.ts";
import { kvValues } from "./_values.ts";

const ROOT = "feedclock";
const FORMAT_KEY = [ROOT];
/** Present if the database once had that format. A namespace is upgraded when it is first opened. */
const HAD_FORMAT_1_KEY = [ROOT, 1];
const HAD_FORMAT_2_KEY = [ROOT, 2];

export async function openKvStore(location: string | OpenKv, opening: Opening): Promise<Store> {
  const { label, namespace } = opening;
  const ours = typeof location === "string";
  const link = { label, mayBeRemote: !ours || isKvConnectUrl(location) };
  // A server that was never reached is not tried again, so that a wrong address fails at once.
  const kv = ours
    ? await callKv({ label, mayBeRemote: false }, () => {
      const connecting = connect(location, opening);
      return link.mayBeRemote ? withTimeout(connecting) : connecting;
    })
    : location as Kv;
  const database = new Database(kv, [ROOT, namespace], link);
  const committer = new Committer(database);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    closing ??= database.end().then(() => ours ? kv.close() : undefined);
  try {
    const { hadFormat1, hadFormat2 } = await markFormat(new Database(kv, [], link), opening);
    if (hadFormat1) await upgradePages(database, committer);
    if (hadFormat2) await fenceQueue(database);
  } catch (error) {
    await close();
    throw error;
  }
  return assembleStore(kvValues(database), kvFeeds(database, committer), close);
}

/** Marks a new or older database as having our format, after which older releases refuse it. */
async function markFormat(
  database: Database,
  { create, label }: Opening,
): Promise<{ hadFormat1: boolean; hadFormat2: boolean }> {
  while (true) {
    const [entry, had1, had2] = await database.getMany([
      FORMAT_KEY,
      HAD_FORMAT_1_KEY,
      HAD_FORMAT_2_KEY,
    ]);
    const changes: Commit["changes"] = [{ key: FORMAT_KEY, value: utf8(String(FORMAT)) }];
    if (entry.value) {
      const found = Number(fromUtf8(entry.value));
      checkFormat(found, label);
      if (found === FORMAT) {
        return { hadFormat1: had1.value !== null, hadFormat2: had2.value !== null };
      }
      changes.push({ key: found === 1 ? HAD_FORMAT_1_KEY : HAD_FORMAT_2_KEY, value: NO_BYTES });
    } else if (!create) throw missingStore(label);
    await database.commit({ checks: [entry], changes });
  }
}
