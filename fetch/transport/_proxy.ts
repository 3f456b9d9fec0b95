// The proxy variables, for Node, as Deno's fetch reads them.
import { BlockList, isIP } from "node:net";
import { parseUrl } from "../../internal/url.ts";
import { FetchError } from "../fetch_error.ts";
import { bareHostname } from "../http/_url.ts";

type Environment = Record<string, string | undefined>;

/** The proxy that `env` names for `url`, if any. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  const read = (name: string): string | undefined => env[name] ?? env[name.toLowerCase()];
  // Unlike in Deno, ALL_PROXY comes last: it often names a SOCKS proxy beside the other two.
  const name = [url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY", "ALL_PROXY"].find(read);
  // Under CGI, a visitor's Proxy header arrives as HTTP_PROXY.
  if (!name || (name === "HTTP_PROXY" && env.REQUEST_METHOD !== undefined)) return undefined;
  const exceptions = read("NO_PROXY")?.toLowerCase().split(",") ?? [];
  if (exceptions.some((rule) => covers(rule.trim(), bareHostname(url)))) return undefined;
  const value = read(name)!;
  const proxy = parseUrl(value.includes("://") ? value : `http://${value}`);
  if (proxy && /^https?:$/.test(proxy.protocol)) return proxy;
  // Going direct would defeat the proxy's purpose. The value is not shown, as it may be a secret.
  const message = `${name} must be an http or https URL. Node cannot use any other proxy`;
  throw new FetchError("refused", message, { url: url.href });
}

/** A rule is `*`, a domain with its subdomains, an address, or a range such as `10.0.0.0/8`. */
function covers(rule: string, host: string): boolean {
  if (rule === "*") return true;
  const version = isIP(host);
  if (!version) return rule !== "" && `.${host}`.endsWith(rule.replace(/^\.?/, "."));
  const [family, allBits] = version === 4 ? ["ipv4", 32] as const : ["ipv6", 128] as const;
  const [, address = "", bits = allBits] = /^([^/]+)(?:\/(\d+))?$/.exec(rule) ?? [];
  if (isIP(address) !== version || Number(bits) > allBits) return false;
  const range = new BlockList();
  range.addSubnet(address, Number(bits), family);
  return range.check(host, family);
}
