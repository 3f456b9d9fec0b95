// serveDir gives a folder of feeds real ETags and 304s. As the option `fetch`, it needs no network.
import { openStore, Poller } from "@feedclock/feedclock";
import { assertEquals } from "@std/assert";
import { serveDir } from "@std/http/file-server";

Deno.test("a feed is downloaded only when its file has changed", async () => {
  await using cleanUp = new AsyncDisposableStack();
  const fsRoot = await Deno.makeTempDir();
  cleanUp.defer(() => Deno.remove(fsRoot, { recursive: true }));
  const publish = (...titles: string[]) => {
    const items = titles.map((title) => `<item><title>${title}</title></item>`).join("");
    return Deno.writeTextFile(`${fsRoot}/news.xml`, `<rss><channel>${items}</channel></rss>`);
  };

  const url = "https://example.com/news.xml";
  const poller = new Poller({
    store: cleanUp.use(await openStore(":memory:")),
    fetch: (url, init) => serveDir(new Request(url, init), { fsRoot, quiet: true }),
    hostGap: 0,
  });
  const poll = async () => {
    await poller.refresh(url);
    const { entries, notModified } = await poller.pollDue(() => {});
    return { entries, notModified };
  };

  await poller.add(url);
  await publish("Rain at last");
  assertEquals(await poll(), { entries: 1, notModified: 0 });
  assertEquals(await poll(), { entries: 0, notModified: 1 });
  await publish("The bridge is open again", "Rain at last");
  assertEquals(await poll(), { entries: 1, notModified: 0 });
});
