import { epochMs, refuse } from "../../internal/arguments.ts";
import { hash48 } from "../../internal/hash.ts";
import type { Instant } from "../../timing/types.ts";
import { checkHeaders, type HeaderMap } from "./_headers.ts";

/** What a server gave us to ask "has it changed?" with, exactly as it came. */
export interface Validators {
  etag?: string;
  lastModified?: string;
  /** A hash of the URL that gave them. Absent for a caller's, which go to every hop. */
  issuer?: number;
}

/** Another URL could answer 304 to them for a body that we have never seen (RFC 9110, 15.4). */
export function applyTo({ issuer }: Validators, url: string): boolean {
  return issuer === undefined || issuer === hash48(url);
}

export function addValidators(headers: HeaderMap, validators: Validators, url: string): void {
  if (!applyTo(validators, url)) return;
  if (validators.etag) headers["if-none-match"] = validators.etag;
  if (validators.lastModified) headers["if-modified-since"] = validators.lastModified;
}

/** The validators of a reply. Give the `old` ones for a 304, which keeps those it omits. */
export function validatorsOf(
  { headers, url }: Pick<Response, "headers" | "url">,
  old: Validators = {},
): Validators {
  return {
    etag: headers.get("etag") || old.etag,
    lastModified: headers.get("last-modified") || old.lastModified,
    issuer: hash48(url),
  };
}

/** A caller's validators as they will be sent. Null is taken for none, as `Headers.get` gives it. */
export function checkValidators(
  { etag, lastModified }: { etag?: string | null; lastModified?: string | Instant | null },
): Validators {
  const isInstant = lastModified instanceof Date || typeof lastModified === "number";
  return {
    etag: checkHeaderValue("etag", etag),
    lastModified: isInstant
      ? new Date(epochMs("lastModified", lastModified)).toUTCString()
      : checkHeaderValue("lastModified", lastModified),
  };
}

function checkHeaderValue(field: string, value: string | null | undefined): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value !== "string") refuse("invalid-option", field, "a string", value);
  return checkHeaders(field, { value }).value;
}
