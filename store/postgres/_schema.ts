import { missingStore } from "../_failure.ts";
import { checkFormat, FORMAT } from "../format.ts";
import type { Query } from "./_database.ts";

// Times and stamps are whole numbers below 2^53. They are doubles so that `due` can be infinite.
const FORMAT_1 = `
  CREATE TABLE feedclock_format (version integer NOT NULL);
  INSERT INTO feedclock_format VALUES (1);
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

// Renaming `record` makes a running worker of format 1 fail. That worker would otherwise
// take a newer record for a damaged one, and overwrite it.
const FORMAT_2 = `
  ALTER TABLE feedclock_feeds RENAME COLUMN record TO state;
  ALTER TABLE feedclock_pauses ADD COLUMN detail text;
  CREATE TABLE feedclock_turns (
    namespace text NOT NULL,
    key text COLLATE "C" NOT NULL,
    taken double precision NOT NULL,
    gap double precision NOT NULL,
    PRIMARY KEY (namespace, key)
  );
  CREATE TABLE feedclock_notes (
    namespace text NOT NULL,
    key text COLLATE "C" NOT NULL,
    note bytea NOT NULL,
    PRIMARY KEY (namespace, key)
  );
  UPDATE feedclock_format SET version = 2`;

// The records have a new layout, so a running worker of format 2 is made to fail in the same way.
// The rest keeps down what a poll writes. An update copies its whole row, so `seen` has a table of
// its own. `queued` is `due`, except that a lease leaves it as it was. A lease thus changes no index,
// and with room on its page PostgreSQL logs only the bytes that differ. Setting the column's type
// fills it by rewriting the table, which also frees the room that `seen` took.
const FORMAT_3 = `
  ALTER TABLE feedclock_feeds RENAME COLUMN state TO parts;
  CREATE TABLE feedclock_seen (
    namespace text NOT NULL,
    key text COLLATE "C" NOT NULL,
    seen bytea NOT NULL,
    PRIMARY KEY (key, namespace)
  );
  INSERT INTO feedclock_seen SELECT namespace, key, seen FROM feedclock_feeds;
  DROP INDEX feedclock_feeds_due;
  ALTER TABLE feedclock_feeds SET (fillfactor = 50);
  ALTER TABLE feedclock_feeds DROP COLUMN seen, ADD COLUMN queued double precision;
  ALTER TABLE feedclock_feeds ALTER queued TYPE double precision USING due, ALTER queued SET NOT NULL;
  CREATE INDEX feedclock_feeds_queue ON feedclock_feeds (namespace, queued) WHERE queued < 'Infinity';
  ALTER TABLE feedclock_turns SET (fillfactor = 50);
  UPDATE feedclock_format SET version = 3`;

/** The script at index N turns format N into the next. An empty database has format 0. */
const MIGRATIONS = [FORMAT_1, FORMAT_2, FORMAT_3];

/** Creates or upgrades the tables in one transaction. Takes no lock if they are up to date. */
export async function migrate(query: Query, create: boolean, label: string): Promise<void> {
  const found = await readFormat(query, label);
  if (found === FORMAT) return;
  if (found === 0 && !create) throw missingStore(label);
  // A stricter isolation level would hide the tables that the lock's previous holder made.
  await query("BEGIN ISOLATION LEVEL READ COMMITTED");
  await query("SELECT pg_advisory_xact_lock(hashtext('feedclock_format'))");
  for (const script of MIGRATIONS.slice(await readFormat(query, label))) await query(script);
  await query("COMMIT");
}

async function readFormat(query: Query, label: string): Promise<number> {
  const tables = await query(
    "SELECT FROM pg_class WHERE relname = 'feedclock_format' AND pg_table_is_visible(oid)",
  );
  if (tables.length === 0) return 0;
  const [row] = await query<{ version: number }>("SELECT version FROM feedclock_format");
  checkFormat(row?.version, label);
  return row.version;
}
