import { epochMs, refuse } from "../../internal/arguments.ts";
import { hash48 } from "../../internal/hash.ts";
import type { Instant } from "../../timing/types.ts";
import { checkHeaders, type HeaderMap, singleValue } from "./_headers.ts";

/** What a server gave us to ask "has it changed?" with, exactly as it came. */
export interface Validators {
  etag?: string;
  lastModified?: string;
  /** A hash of the URL that gave them. Absent for a caller's, which go to every hop. */
  issuer?: number;
  /** How to send them, once sending them as given (0 or absent) has proved not to work. */
  form?: number;
}

// The values of `form`. They are stored.
const AS_GIVEN = 0;
const WITHOUT_CODING = 1;
const DATE_ALONE = 2;

/** Apache adds this to the ETag of a body that it compresses, and then does not recognise it. */
const CODING_SUFFIX = /-(?:gzip|br|deflate|zstd)(?="?$)/;

type Head = Pick<Response, "status" | "headers" | "url"> & { mayBePartial?: boolean };

/** Another URL could answer 304 to them for a body that we have never seen (RFC 9110, 15.4). */
export function applyTo({ issuer }: Validators, url: string): boolean {
  return issuer === undefined || issuer === hash48(url);
}

export function addValidators(headers: HeaderMap, validators: Validators, url: string): void {
  if (!applyTo(validators, url)) return;
  const { etag, lastModified, form } = validators;
  if (etag && !(form === DATE_ALONE && lastModified)) {
    headers["if-none-match"] = form === WITHOUT_CODING ? etag.replace(CODING_SUFFIX, "") : etag;
  }
  if (lastModified) headers["if-modified-since"] = lastModified;
}

/** The validators of a reply. Give the `old` ones for a 304, which keeps those it omits. */
export function validatorsOf(
  { headers, url, mayBePartial }: Omit<Head, "status">,
  old: Validators = {},
): Validators {
  // With these, 304s would hide the rest of the body for as long as it does not change.
  if (mayBePartial) return { etag: undefined, lastModified: undefined, issuer: hash48(url) };
  return {
    etag: singleValue(headers, "etag") ?? old.etag,
    lastModified: singleValue(headers, "last-modified") ?? old.lastModified,
    issuer: hash48(url),
  };
}

/**
 * The validators to keep after a 2xx or 304 to a request that carried `old`. If the server sent the
 * same body again, they did not work, and the next request sends them in another form.
 */
export function validatorsAfter(reply: Head, old: Validators, sameBody: boolean): Validators {
  const isNotModified = reply.status === 304;
  const next = validatorsOf(reply, isNotModified ? old : undefined);
  if (old.issuer !== next.issuer) return { ...next, form: undefined };
  const form = sameBody && !isNotModified ? nextForm(old, next) : old.form;
  return { ...next, form: form || undefined };
}

function nextForm(old: Validators, next: Validators): number {
  const { etag, lastModified, form = AS_GIVEN } = old;
  const hasSameDate = !!lastModified && lastModified === next.lastModified;
  // A file that was rewritten with the same content has new validators, and they may work well.
  if (!etag || (etag !== next.etag && !hasSameDate)) return form;
  if (form === AS_GIVEN && etag === next.etag && CODING_SUFFIX.test(etag)) return WITHOUT_CODING;
  // When no form works, start again, in case the failures were passing ones.
  return form !== DATE_ALONE && hasSameDate ? DATE_ALONE : AS_GIVEN;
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
