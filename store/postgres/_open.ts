import { assembleStore } from "../_assemble.ts";
import { checkFormat, FORMAT } from "../format.ts";
import type { Store } from "../types.ts";
import { Database, type Query } from "./_database.ts";
import { postgresFeeds } from "./_feeds.ts";
import { postgresValues } from "./_values.ts";

// Times and stamps are whole numbers below 2^53. As doubles they reach JavaScript as numbers, and
// `due` can be infinite.
const TABLES = `
  CREATE TABLE feedclock_format (version integer NOT NULL);
  CREATE TABLE feedclock_values (
    namespace text NOT NULL,
    key text COLLATE "C" NOT NULL,
    written double precision NOT NULL,
    value bytea NOT NULL,
    PRIMARY KEY (namespace, key)
  );
  CREATE TABLE feedclock_feeds (
    namespace text NOT NULL,
    key text COLLATE "C" NOT NULL,
    url text NOT NULL,
    host text NOT NULL,
    due double precision NOT NULL,
    leased boolean NOT NULL,
    stamp double precision NOT NULL,
    record bytea NOT NULL,
    seen bytea NOT NULL,
    PRIMARY KEY (key, namespace)
  );
  CREATE INDEX feedclock_feeds_due ON feedclock_feeds (namespace, due) WHERE due < 'Infinity';
  CREATE TABLE feedclock_pauses (
    namespace text NOT NULL,
    key text NOT NULL,
    host text NOT NULL,
    until double precision NOT NULL,
    strikes integer NOT NULL,
    PRIMARY KEY (namespace, key)
  )`;

export async function openPostgresStore(
  url: string,
  namespace: string,
  label: string,
): Promise<Store> {
  const database = new Database(url, label);
  try {
    checkFormat(await database.session(readOrCreateFormat), label);
  } catch (error) {
    await database.close();
    throw error;
  }
  const feeds = postgresFeeds(database, namespace);
  return assembleStore(postgresValues(database, namespace), feeds, () => database.close());
}

async function readOrCreateFormat(query: Query): Promise<number> {
  await query("BEGIN");
  // Workers that start together would otherwise race to create the tables.
  await query("SELECT pg_advisory_xact_lock(hashtext('feedclock_format'))");
  const found = await query(
    "SELECT FROM pg_class WHERE relname = 'feedclock_format' AND pg_table_is_visible(oid)",
  );
  if (found.length === 0) {
    await query(TABLES);
    await query("INSERT INTO feedclock_format VALUES ($1)", [FORMAT]);
  }
  const [format] = await query<{ version: number }>("SELECT version FROM feedclock_format");
  await query("COMMIT");
  return format?.version;
}
