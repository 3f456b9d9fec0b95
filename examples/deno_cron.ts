// Polls the command's store in jobs of limited length: deno run -A --unstable-cron deno_cron.ts
import { eachEntry, openStore, Poller } from "@feedclock/feedclock";

const print = eachEntry(({ title }) => console.log({ title }));

Deno.cron("poll feeds", "*/5 * * * *", async () => {
  await using store = await openStore();
  const poller = new Poller({ store });
  const { polled, interrupted } = await poller.pollDue(print, { budget: 25_000 });
  console.log({ polled, interrupted });
});
