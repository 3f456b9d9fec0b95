import { refuse } from "../../internal/arguments.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { parseUrl } from "../../internal/url.ts";
import { FetchError } from "../fetch_error.ts";

/** A caller's URL, parsed, without its fragment, and only if it is http or https. */
export function httpUrl(input: string | URL): URL {
  const text = input instanceof URL ? input.href : input;
  const url = typeof text === "string" ? parseUrl(text) : undefined;
  if (url) return onlyHttp(url);
  const shown = typeof text === "string" ? maskPasswords(text) : text;
  return refuse("invalid-url", "url", "an absolute http or https URL", shown);
}

export function onlyHttp(url: URL): URL {
  // Deno's fetch would read a file: URL, so a redirect could show a stranger our files.
  if (url.protocol !== "http:" && url.protocol !== "https:") {
    throw new FetchError("refused", "Only http and https are requested", { url: url.href });
  }
  if (url.href.includes("#")) url.hash = "";
  return url;
}

/** The URL as it is requested and shown: `fetch` refuses one with credentials. */
export function withoutCredentials(url: URL): string {
  if (!url.username && !url.password) return url.href;
  return url.origin + url.href.slice(url.href.indexOf("/", url.protocol.length + 2));
}

/**
 * Whether credentials for `from` may be sent to `to`: it has the same origin, or it is the step
 * from http to https on the same host and default ports.
 */
export function isSameSite(from: URL, to: URL): boolean {
  if (from.protocol === to.protocol) return from.host === to.host;
  return from.protocol === "http:" && to.protocol === "https:" && from.host === to.host && !to.port;
}

/** Lets `to` inherit the credentials of `from`, if it is on the same site and has none. */
export function inheritCredentials(from: URL, to: URL): URL {
  if (isSameSite(from, to) && !to.username && !to.password) {
    to.username = from.username;
    to.password = from.password;
  }
  return to;
}

export function basicAuthorization({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  // Byte by byte, since decodeURIComponent throws at a password such as "100%".
  const bytes = `${username}:${password}`
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  return `Basic ${btoa(bytes)}`;
}

/** A URL's host name, without the brackets of an IPv6 address. */
export function bareHostname({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}
