import ipaddr from "npm:ipaddr.js@2.5.0";
import { FetchError } from "../fetch_error.ts";
import { bareHostname } from "../http/_url.ts";

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");
const LOCALHOST = /(^|\.)localhost\.?$/;
const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");

/** Whether an IPv4 or IPv6 address belongs to the public internet. */
export function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.process(text);
  if (address instanceof ipaddr.IPv6) {
    // On a network with IPv6 alone, this is how every IPv4 host is reached.
    if (address.match(NAT64)) return isPublicAddress(address.toByteArray().slice(12).join("."));
    if (!address.match(GLOBAL_IPV6)) return false;
  }
  return address.range() === "unicast";
}

/** Whether a URL names `localhost` or gives an address that is not public. Nothing is looked up. */
export function isLocalUrl(url: URL): boolean {
  const name = bareHostname(url);
  return LOCALHOST.test(name) || ipaddr.isValid(name) && !isPublicAddress(name);
}

/** The addresses of a URL's host. Refuses it unless every one of them is public. */
export async function publicAddresses(
  url: URL,
  resolve: (hostname: string) => Promise<string[]>,
): Promise<string[]> {
  const refusal = (what: string): FetchError =>
    new FetchError("refused", `publicOnly refuses ${what}, which is not public`, { url: url.href });
  const name = bareHostname(url);
  if (LOCALHOST.test(name)) throw refusal(name);
  const addresses = ipaddr.isValid(name) ? [name] : await resolve(name);
  if (addresses.length === 0) {
    throw new FetchError("dns", "The host's name has no address", { url: url.href });
  }
  const barred = addresses.find((address) => !isPublicAddress(address));
  if (barred !== undefined) throw refusal(`the address ${barred}`);
  return addresses;
}
