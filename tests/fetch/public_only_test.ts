// Nothing here is sent anywhere but to our own server on loopback: other hops go to a fake fetch.
import assert from "node:assert/strict";
import zlib from "node:zlib";
import { readBody } from "../../fetch/body/_read_body.ts";
import { createClient } from "../../fetch/request/_client.ts";
import { request } from "../../fetch/request/_request.ts";
import { sendWithNodeHttp } from "../../fetch/transport/_node_http.ts";
import { isPublicAddress } from "../../fetch/transport/_public_address.ts";
import { smartFetch } from "../../mod.ts";
import { redirect, reply, serve } from "../_server.ts";

Deno.test("only addresses of the public internet are public", () => {
  const barred = `0.0.0.0 127.0.0.1 127.9.9.9 10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1
    169.254.1.1 100.64.0.1 192.0.0.1 192.0.2.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1 ::ffff:10.0.0.1 ::ffff:7f00:1 ::7f00:1
    64:ff9b::a00:1 64:ff9b:1::1 2002:7f00:1::1 2001::1 2001:db8::1 nonsense`.split(/\s+/);
  assert.deepEqual(barred.filter(isPublicAddress), []);
  const open =
    "93.184.216.34 172.32.0.1 2606:2800:220:1::1 ::ffff:93.184.216.34 64:ff9b::5db8:d822";
  assert.deepEqual(open.split(" ").filter(isPublicAddress), open.split(" "));
});

Deno.test("our own server is refused however its address is spelt", async () => {
  await using server = serve(() => reply(200));
  const { port } = new URL(server.url());
  for (
    const host of [
      "127.0.0.1",
      "localhost",
      "LOCALHOST.",
      "2130706433",
      "0x7f.1",
      "[::ffff:127.0.0.1]",
    ]
  ) {
    await assert.rejects(smartFetch(`http://${host}:${port}/`, { publicOnly: true }), {
      code: "refused",
      message: /not public/,
    });
  }
  assert.deepEqual(server.requests, []);
});

function fakeInternet(location) {
  const sent = [];
  const fetch = (url) => (sent.push(url) === 1 && location ? redirect(302, location) : reply(200));
  const names = {
    "public.invalid": ["93.184.216.34"],
    "mixed.invalid": ["93.184.216.34", "fd00::1"],
    "empty.invalid": [],
  };
  const resolve = (name) =>
    Promise.resolve(
      names[name] ?? Promise.reject(Object.assign(new Error(name), { code: "ENOTFOUND" })),
    );
  const client = { ...createClient({ publicOnly: true, fetch }), resolve };
  return { sent, asking: request(client, { url: new URL("http://public.invalid/"), headers: {} }) };
}

Deno.test("a name with only public addresses is requested", async () => {
  assert.equal((await fakeInternet("/next").asking).url, "http://public.invalid/next");
});

for (
  const [location, code] of [
    ["http://10.0.0.1/", "refused"],
    ["http://[::1]/", "refused"],
    ["http://mixed.invalid/", "refused"],
    ["http://empty.invalid/", "dns"],
    ["http://unknown.invalid/", "dns"],
  ]
) {
  Deno.test(`a redirect to ${location} fails as "${code}" without being sent`, async () => {
    const { sent, asking } = fakeInternet(location);
    await assert.rejects(asking, { code });
    assert.deepEqual(sent, ["http://public.invalid/"]);
  });
}

Deno.test("the connection goes to the address that was checked, and its body is decoded", async () => {
  // "localhost" resolves to another address than the one that this server listens on.
  const answer = () => reply(200, { "content-encoding": "gzip" }, zlib.gzipSync("hello"));
  await using server = serve(answer, { hostname: "127.0.0.2" });
  const url = server.url("/feed").replace("127.0.0.2", "localhost");
  const outgoing = { url, method: "GET", headers: { "x-a": "b" } };
  const bytes = await readBody(await sendWithNodeHttp(outgoing, ["127.0.0.2"]), {
    maxBytes: 5,
    url,
  });
  assert.equal(new TextDecoder().decode(bytes), "hello");
  assert.deepEqual([server.last().headers.host, server.last().headers["x-a"]], [
    new URL(url).host,
    "b",
  ]);
});
