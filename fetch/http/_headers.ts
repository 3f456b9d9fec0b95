import { ArgumentError } from "../../internal/argument_error.ts";
import type { ClientOptions } from "../types.ts";

/** Request headers by lower-case name. Copying one costs a fraction of copying a `Headers`. */
export type HeaderMap = Record<string, string>;

// A secret can have any name (X-Api-Key, Private-Token), so the harmless headers are listed.
const HARMLESS =
  /^(accept(-\w+)?|cache-control|connection|content-type|from|if-[\w-]+|range|user-agent)$/;

export function checkHeaders(field: string, headers: ClientOptions["headers"]): HeaderMap {
  if (headers === undefined) return {};
  try {
    return Object.fromEntries(new Headers(headers));
  } catch {
    // Neither the value nor the runtime's error is shown, as the value may be a secret.
    const allowed =
      "valid in an HTTP header: Latin-1 text on one line, under a name with no spaces";
    throw new ArgumentError("invalid-option", `${field} must be ${allowed}`);
  }
}

/** The headers that may be shown to an origin that the caller did not name. */
export function harmlessHeaders(headers: HeaderMap): HeaderMap {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => HARMLESS.test(name)));
}

/** The headers that may say who is asking. */
export function credentialHeaders(headers: HeaderMap): HeaderMap {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !HARMLESS.test(name)));
}

/** The compressions that a response's body has been through, outermost first. */
export function contentCodings(headers: Headers): string[] {
  const codings = headers.get("content-encoding")?.toLowerCase().split(",") ?? [];
  // Other names are ignored, as browsers do: servers put "utf-8" and "none" here.
  return codings.map((coding) => coding.trim())
    .filter((coding) => /^((x-)?gzip|deflate|br)$/.test(coding)).slice(-3).reverse();
}

/** A header that can have only one value. A server and its proxy may each have added it. */
export function singleValue(headers: Headers, name: string): string | undefined {
  const value = headers.get(name);
  if (!value) return undefined;
  const middle = value.length / 2 - 1;
  if (value[middle] !== ",") return value;
  const first = value.slice(0, middle);
  return value === `${first}, ${first}` ? first : value;
}
