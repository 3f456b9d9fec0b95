// Copies a file store while workers run: deno run -A backup.ts feeds.db monday.db
import { DatabaseSync } from "node:sqlite";

const [store, backup] = Deno.args;
using db = new DatabaseSync(store, { readOnly: true });
db.exec("PRAGMA busy_timeout = 30000");

// A store holds the secrets of private feeds, so only its owner may read the copy.
await Deno.writeTextFile(backup, "", { createNew: true, mode: 0o600 });
db.prepare("VACUUM INTO ?").run(backup);
console.log(`Copied ${store} to ${backup}`);
