import { eachEntry, openStore, Poller } from "@feedclock/feedclock";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";

mkdirSync("outbox", { recursive: true });
const store = await openStore();
await new Poller({ store }).pollDue(eachEntry((entry, { feed }, { key }) => {
  writeFileSync(`outbox/${key}`, `${feed.title}: ${entry.title} ${entry.url ?? ""}\n`);
}, { skipOld: true }));
await store.close();

const files = readdirSync("outbox").map((name) => `outbox/${name}`);
if (process.argv.includes("--send") && files.length > 0) {
  const body = files.map((file) => readFileSync(file, "utf8")).sort().join("");
  const response = await fetch(process.env.DIGEST_URL ?? "", { method: "POST", body });
  if (!response.ok) throw new Error(`The digest was refused with ${response.status}`);
  for (const file of files) rmSync(file);
}
