// The publishers: HOSTS loopback addresses that answer one request on each TLS connection.
//   server.ts SHARED_FOLDER CERTIFICATE_FOLDER HOSTS
// It prints the hosts' origins. For each line of input, which is the number of the next round, it
// prints what it has answered since the last line.
import { Buffer } from "node:buffer";
import process from "node:process";
import { createInterface } from "node:readline";
import { makeAuthority } from "./certificates.ts";
import { usableDocuments } from "./documents.ts";

/** The answers of one round, by kind. */
export interface Served {
  notModified: number;
  same: number;
  changed: number;
}

/** Few, because a client reads every name in a certificate on every connection. */
const HOSTS_PER_CERTIFICATE = 10;
/** Of every ten hosts, six have an ETag, three have no validators, and one has news each round. */
const KINDS = [...Array(6).fill("notModified"), ...Array(3).fill("same"), "changed"];

const [shared, folder, hosts] = Deno.args;
const documents = await usableDocuments(shared);
const originals = documents.map((versions) => versions(0));
let served: Served = { notModified: 0, same: 0, changed: 0 };
let round = 0;

function answer(host: number, request: string): Uint8Array {
  const kind: keyof Served = KINDS[host % KINDS.length];
  // Every kind gets the same documents, from all over the collection.
  const index = Math.floor(
    Math.floor(host / KINDS.length) * KINDS.length / +hosts * documents.length,
  );
  const etag = `"${kind === "changed" ? round : 0}"`;
  const headers = `connection: close\r\n${kind === "same" ? "" : `etag: ${etag}\r\n`}`;
  if (kind !== "same" && /^if-none-match: (.*)$/im.exec(request)?.[1] === etag) {
    served.notModified++;
    return Buffer.from(`HTTP/1.1 304 Not Modified\r\n${headers}\r\n`);
  }
  served[kind === "changed" ? "changed" : "same"]++;
  const body = kind === "changed" ? documents[index](round) : originals[index];
  const head = `HTTP/1.1 200 OK\r\n${headers}content-type: application/xml\r\n` +
    `content-length: ${body.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(head), body]);
}

async function serve(connection: Deno.TlsConn, host: number): Promise<void> {
  using _ = connection;
  const buffer = Buffer.allocUnsafe(2048);
  let request = "";
  while (!request.endsWith("\r\n\r\n")) {
    const length = await connection.read(buffer);
    if (length === null) return;
    request += buffer.toString("latin1", 0, length);
  }
  let rest = answer(host, request);
  while (rest.length > 0) rest = rest.subarray(await connection.write(rest));
  await connection.closeWrite();
}

async function accept(listener: Deno.TlsListener, host: number): Promise<void> {
  // A connection that fails shows in the counts, which every round checks.
  for await (const connection of listener) serve(connection, host).catch(() => {});
}

const certify = makeAuthority(folder);
const addresses = Array.from({ length: +hosts }, (_, n) => `127.1.${n >> 7}.${n % 128 + 1}`);
let credentials: Deno.TlsCertifiedKeyPem;
const origins = addresses.map((hostname, host) => {
  if (host % HOSTS_PER_CERTIFICATE === 0) {
    credentials = certify(addresses.slice(host, host + HOSTS_PER_CERTIFICATE));
  }
  const listener = Deno.listenTls({ hostname, port: 0, ...credentials });
  accept(listener, host);
  return `https://${hostname}:${listener.addr.port}`;
});
console.log(JSON.stringify(origins));

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(served));
  served = { notModified: 0, same: 0, changed: 0 };
  round = Number(line);
}
Deno.exit();
