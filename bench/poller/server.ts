// The publishers, in a process of their own. It prints their ports, and ends when its input does.
//   server.ts SHARED_FOLDER HOSTS
//   /small/N  a feed of 20 dated entries with an ETag, and 304 to that ETag
//   /real/N   one of the real documents, whole each time
//   /gzip/N   the same, compressed beforehand
import { gzipSync } from "node:zlib";
import { readFeed } from "../../feed/mod.ts";
import { DAY } from "../../internal/units.ts";
import { readCorpus } from "../_corpus.ts";

const items = Array.from({ length: 20 }, (_, n) => {
  const date = new Date(Date.now() - (n + 0.3) * 1.37 * DAY).toUTCString();
  return `<item><guid>${n}</guid><title>Entry ${n}</title><pubDate>${date}</pubDate></item>`;
});
const small = `<rss><channel><title>A small feed</title><ttl>60</ttl>${
  items.join("")
}</channel></rss>`;
// A document that announces a new address would send the poller to its real publisher.
const corpus = (Deno.args[0] ? readCorpus(Deno.args[0]) : [])
  .filter((body) => !readFeed(body).links?.movedTo);
const compressed = corpus.map((body) => new Uint8Array(gzipSync(body)));

function answer({ url, headers }: Request): Response {
  const [kind, number] = url.split("/").slice(-2);
  if (kind === "real") return new Response(corpus[Number(number) % corpus.length]);
  if (kind === "gzip") {
    return new Response(compressed[Number(number) % corpus.length], {
      headers: { "content-encoding": "gzip" },
    });
  }
  if (headers.get("if-none-match") === '"1"') return new Response(null, { status: 304 });
  return new Response(small, { headers: { etag: '"1"' } });
}

const servers = Array.from(
  { length: Number(Deno.args[1]) },
  () => Deno.serve({ hostname: "127.0.0.1", port: 0, onListen(): void {} }, answer),
);
console.log(JSON.stringify(servers.map(({ addr }) => addr.port)));
await Deno.stdin.readable.pipeTo(new WritableStream());
await Promise.all(servers.map((server) => server.shutdown()));
