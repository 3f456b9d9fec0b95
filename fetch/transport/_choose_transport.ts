import { FetchError } from "../fetch_error.ts";
import type { ClientOptions } from "../types.ts";
import { sendWithFetch } from "./_fetch.ts";
import { isNodeFetch } from "./_runtime.ts";
import type { Incoming, Outgoing } from "./_types.ts";

type Transport = (outgoing: Outgoing) => Promise<Incoming>;

interface TransportOptions extends Pick<ClientOptions, "fetch" | "publicOnly"> {
  resolve(hostname: string, untimed: Outgoing["untimed"]): Promise<string[]>;
}

// The ports of mail, chat and other protocols, which the Fetch standard refuses so that a redirect
// cannot make a client talk to them. node:http has no such list.
// deno-fmt-ignore
const BAD_PORTS = new Set([
  0, 1, 7, 9, 11, 13, 15, 17, 19, 20, 21, 22, 23, 25, 37, 42, 43, 53, 69, 77, 79, 87, 95, 101, 102,
  103, 104, 109, 110, 111, 113, 115, 117, 119, 123, 135, 137, 139, 143, 161, 179, 389, 427, 465,
  512, 513, 514, 515, 526, 530, 531, 532, 540, 548, 554, 556, 563, 587, 601, 636, 989, 990, 993,
  995, 1719, 1720, 1723, 2049, 3659, 4045, 4190, 5060, 5061, 6000, 6566, 6665, 6666, 6667, 6668,
  6669, 6679, 6697, 10080,
].map(String));

let nodeHttp: typeof import("./_node_http.ts") | undefined;

/** The way to send a request to `url`. Under `publicOnly`, this checks the host's addresses. */
export async function chooseTransport(
  client: TransportOptions,
  url: URL,
  { init, untimed }: Pick<Outgoing, "init" | "untimed">,
): Promise<Transport> {
  const addresses = client.publicOnly
    ? await (await import("./_public_address.ts")).publicAddresses(
      url,
      (name) => client.resolve(name, untimed),
    )
    : undefined;
  if (client.fetch || !(addresses || isNodeFetch(init))) {
    return (outgoing) => sendWithFetch(outgoing, client.fetch);
  }
  if (BAD_PORTS.has(url.port)) {
    const message = `Port ${url.port} belongs to another protocol than HTTP`;
    throw new FetchError("refused", message, { url: url.href });
  }
  const { sendWithNodeHttp } = nodeHttp ??= await import("./_node_http.ts");
  return (outgoing) => sendWithNodeHttp(outgoing, addresses);
}
