import assert from "node:assert/strict";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { proxyFor } from "../../fetch/transport/_proxy.ts";
import { linesOf, ROOT, tempFolder } from "../_helpers.ts";
import { closedPort } from "../_server.ts";
import { test } from "./_any_runtime.ts";
import { bundleForNode, certificates, NO_NODE, run } from "./_processes.ts";

Deno.test("NO_PROXY names domains with their subdomains, addresses and ranges", () => {
  const NO_PROXY = "A.example, .b.example,,10.0.0.0/8,192.0.2.1,2001:db8::/32,10.0.0.0/99";
  const isDirect = (host) => !proxyFor(new URL(`http://${host}`), { HTTP_PROXY: "p:1", NO_PROXY });
  const direct = [
    "a.example",
    "x.a.example:81",
    "b.example",
    "10.1.2.3",
    "192.0.2.1",
    "[2001:db8::1]",
  ];
  const proxied = [
    "xa.example",
    "example",
    "c.example.",
    "11.0.0.1",
    "192.0.2.11",
    "[2001:db9::1]",
  ];
  assert.deepEqual([...direct, ...proxied].filter(isDirect), direct);
});

Deno.test("a proxy that Node cannot use is refused, and not passed over", () => {
  assert.throws(
    () => proxyFor(new URL("https://a.example"), { all_proxy: "socks5://ann:secret@p:1080" }),
    { code: "refused", message: /^ALL_PROXY must be an http or https URL(?!.*secret)/ },
  );
});

/** Makes `server` a proxy for ann. It answers plain requests itself, and tunnels to `url` alone. */
function asProxy(server, url, tunnels) {
  const isAnn = ({ headers }) => headers["proxy-authorization"] === `Basic ${btoa("ann:p@ss")}`;
  return server
    .on("request", (request, response) => response.end(`${isAnn(request)} ${request.url}`))
    .on("connect", (request, client) => {
      if (!isAnn(request)) return client.end("HTTP/1.1 407 Who\r\n\r\n");
      tunnels.push(request.url);
      const origin = net.connect(new URL(url).port, "127.0.0.1");
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(origin.on("error", () => {})).pipe(client.on("error", () => {}));
      client.on("close", () => origin.destroy());
    });
}

if (!NO_NODE) {
  test("Node follows the proxy variables as Deno does", async (listen) => {
    using folder = tempFolder();
    const trust = await certificates(folder.path);
    const keys = { key: trust.KEY, cert: trust.CERT };
    const node = ["node", await bundleForNode(folder.path, ["_fetch_each.ts"])];
    const deno = [Deno.execPath(), "run", "-A", `${ROOT}tests/fetch/_fetch_each.ts`];
    const origin = (_, response) => response.end("origin");
    const plain = `${(await listen(origin)).url}feed?a=1`;
    const { url: secure, requests } = await listen(https.createServer(keys, origin), "https");
    const tunnels = [];
    const { url: anonymous } = await listen(asProxy(http.createServer(), secure, tunnels));
    const overTls = await listen(asProxy(https.createServer(keys), secure, tunnels), "https");
    const [proxy, tlsProxy] = [anonymous, overTls.url].map((url) =>
      url.replace("//", "//ann:p%40ss@")
    );
    const fetchEach = async (runtime, env, ...urls) =>
      linesOf(
        await run([...runtime, ...urls], { env: { ...trust, DENO_NO_UPDATE_CHECK: 1, ...env } }),
      );

    for (
      const [env, isForwarded, isTunnelled] of [
        [{ HTTP_PROXY: proxy }, true, false],
        [{ https_proxy: proxy.slice("http://".length, -1) }, false, true],
        [{ HTTPS_PROXY: tlsProxy, HTTP_PROXY: proxy, REQUEST_METHOD: "GET" }, false, true],
        [{ ALL_PROXY: proxy }, true, true],
        [{ ALL_PROXY: proxy, no_proxy: "a.example, 127.0.0.0/8" }, false, false],
      ]
    ) {
      for (const runtime of [deno, node]) {
        assert.deepEqual(
          [await fetchEach(runtime, env, plain, secure), tunnels.splice(0)],
          [
            [isForwarded ? `true ${plain}` : "origin", "origin"],
            isTunnelled ? [new URL(secure).host] : [],
          ],
          `${runtime[0]} with ${JSON.stringify(env)}`,
        );
      }
      // Node's alone, since Deno 2.9 sends the proxy's password through the tunnel too.
      assert.equal(requests.at(-1).headers["proxy-authorization"], undefined);
    }

    const dead = `ann:secret@127.0.0.1:${closedPort()}`;
    const errors = await fetchEach(
      node,
      { HTTP_PROXY: dead, HTTPS_PROXY: anonymous },
      plain,
      secure,
    );
    assert.match(errors[0], /^The connection failed: at the proxy 127.0.0.1:\d+: .*ECONNREFUSED/);
    assert.match(errors[1], /at the proxy .* status 407/);
    // The certificate is for the proxy's address, and not for this name.
    const [wrongName] = await fetchEach(
      node,
      { HTTPS_PROXY: proxy },
      secure.replace("127.0.0.1", "localhost"),
    );
    assert.match(wrongName, /^No secure connection/);
  });
}
