// Prints the WebSub and webhook files that are loaded after each of three steps.
import { Session } from "node:inspector";
import { openStore, Poller, webhookHandler } from "../../mod.ts";
import { reply, rss } from "../_server.ts";

const loaded = new Set();
const session = new Session();
session.connect();
session.on("Debugger.scriptParsed", ({ params: { url } }) => {
  const [folder] = /(?<=\/poller\/)web(sub|hook)(?=\/)/.exec(url) ?? [];
  if (folder) loaded.add(folder);
});
session.post("Debugger.enable");

const link = "<https://hub.example/>; rel=hub, <https://blog.example/>; rel=self";
const fetch = () => reply(200, { link }, rss());
const webSub = { callbackUrl: "https://me.example/" };
for (
  const [options, handler] of [[{}], [{ webSub }], [
    {},
    webhookHandler("https://me.example/", { fetch }),
  ]]
) {
  await using store = await openStore(":memory:");
  const poller = new Poller({ store, fetch, ...options });
  await poller.add("https://blog.example/");
  await poller.pollDue(handler ?? (() => {}));
  await poller.update("https://blog.example/", { paused: true });
  await poller.remove("https://blog.example/");
  console.log(JSON.stringify([...loaded]));
}
session.disconnect();
