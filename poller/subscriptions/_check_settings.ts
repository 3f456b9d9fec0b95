// Checks what a program says about a feed. The limits keep the feed's record within 32 KiB.
import { checkHeaders } from "../../fetch/request_path.ts";
import { ArgumentError } from "../../internal/argument_error.ts";
import {
  checkBoolean,
  checkDuration,
  checkOptions,
  checkPositive,
  refuse,
} from "../../internal/arguments.ts";
import { utf8 } from "../../internal/bytes.ts";
import { checkBounds } from "../../timing/check_bounds.ts";
import type { FeedChange, FeedSettings, HintPolicy, JsonValue } from "../feed_settings.ts";
import { LONGEST_LINK, LONGEST_TITLE, type Subscription } from "../record/_state.ts";

const MOST_JSON_BYTES = 8192;
const MOST_FOLDER_BYTES = 2048;

type Check = (field: string, value: never) => unknown;

const CHECKS: Record<keyof FeedSettings, Check> = {
  name: (field, name: string) =>
    typeof name === "string" && name.length <= LONGEST_TITLE
      ? name
      : refuse("invalid-option", field, `text of at most ${LONGEST_TITLE} characters`, name),
  data: checkData,
  headers: checkOwnHeaders,
  interval: checkDuration,
  minAge: checkDuration,
  // JSON has no Infinity.
  maxAge: (field, age: number) => age === Infinity ? Number.MAX_VALUE : checkDuration(field, age),
  eagerness: checkPositive,
  hintPolicy: checkHintPolicy,
  matchEntries: checkBoolean,
  paused: checkBoolean,
};

/** A change whose values have been checked and copied. `null` clears a field. */
export interface CheckedChange {
  siteUrl?: string | null;
  settings: Record<string, unknown>;
  folder?: string[] | null;
}

export function checkChange(change: FeedChange): CheckedChange {
  checkOptions("The change", change);
  const { settings = {}, folder, siteUrl, ...direct } = change;
  if (settings !== null) checkOptions("settings", settings);
  const nested = settings ?? Object.fromEntries(Object.keys(CHECKS).map((field) => [field, null]));
  const checked: Record<string, unknown> = {};
  for (const [field, value] of [...Object.entries(nested), ...Object.entries(direct)]) {
    if (!Object.hasOwn(CHECKS, field)) {
      refuse("invalid-option", "A setting", `one of ${Object.keys(CHECKS).join(", ")}`, field);
    }
    if (value === undefined) continue;
    checked[field] = value === null
      ? null
      : CHECKS[field as keyof FeedSettings](field, value as never);
  }
  return {
    settings: checked,
    folder: folder === undefined || folder === null ? folder : checkFolder(folder),
    siteUrl: siteUrl === undefined || siteUrl === null ? siteUrl : checkSiteUrl(siteUrl),
  };
}

/**
 * Merges a change into a feed that the program calls `url`. New headers are for that URL's origin,
 * wherever its publisher has moved the feed. Throws if the bounds would contradict each other.
 */
export function applyChange(old: Subscription, change: CheckedChange, url: string): Subscription {
  const { folder = old.folder, siteUrl = old.siteUrl } = change;
  const merged = Object.entries({ ...old.settings, ...change.settings })
    .filter(([, value]) => value !== null);
  const settings: FeedSettings = Object.fromEntries(merged);
  checkBounds(settings);
  const origin = setsHeaders(old, change) ? new URL(url).origin : old.headersOrigin;
  return {
    ...old,
    settings: merged.length > 0 ? settings : undefined,
    headersOrigin: settings.headers && origin,
    folder: folder?.length ? folder : undefined,
    siteUrl: siteUrl || undefined,
  };
}

/** A program that writes all settings back to change one does not mean to set the headers anew. */
function setsHeaders(old: Subscription, { settings }: CheckedChange): boolean {
  if (!settings.headers) return false;
  const areSame = JSON.stringify(settings.headers) === JSON.stringify(old.settings?.headers);
  return !areSame || Object.keys(settings).length === 1;
}

/** A feed's settings as a program gets them: a copy, which it may change freely. */
export function settingsOf({ settings }: Subscription): FeedSettings {
  if (!settings) return {};
  const copy: FeedSettings = JSON.parse(JSON.stringify(settings));
  if (copy.maxAge === Number.MAX_VALUE) copy.maxAge = Infinity;
  return copy;
}

export function checkHintPolicy(field: string, policy: HintPolicy): HintPolicy {
  if (["default", "strict", "ignore"].includes(policy)) return policy;
  return refuse("invalid-option", field, '"default", "strict" or "ignore"', policy);
}

export function checkData(field: string, data: JsonValue): JsonValue {
  const allowed = "made of plain objects, arrays, text, finite numbers, true, false and null";
  // JSON.stringify would silently turn a Date into text, and a Map into {}.
  function onlyJson(this: Record<string, unknown>, key: string, value: unknown): unknown {
    return isJson(this[key]) ? value : refuse("invalid-option", field, allowed, this[key]);
  }
  try {
    return JSON.parse(checkSize(field, JSON.stringify(data, onlyJson), MOST_JSON_BYTES));
  } catch (error) {
    if (error instanceof ArgumentError) throw error;
    throw new ArgumentError("invalid-option", `${field} must be JSON, and not contain itself`);
  }
}

function isJson(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value !== "object") return ["string", "boolean", "undefined"].includes(typeof value);
  return value === null || Array.isArray(value) ||
    [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** No message here shows a value, as it may be a secret. */
function checkOwnHeaders(field: string, given: Record<string, string>): Record<string, string> {
  const isPairs = Symbol.iterator in Object(given);
  if (typeof given !== "object" || !isPairs && Object.values(given).some(isNotText)) {
    throw new ArgumentError("invalid-option", `${field} must be an object whose values are text`);
  }
  const normalised = checkHeaders(field, given);
  // As they were spelled, since the program gets them back.
  const headers = isPairs ? normalised : { ...given };
  checkSize(field, JSON.stringify(headers), MOST_JSON_BYTES);
  return headers;
}

function checkFolder(folder: readonly string[]): string[] {
  if (!Array.isArray(folder) || folder.some(isNotText)) {
    refuse("invalid-option", "folder", "an array of names, outermost first", folder);
  }
  return JSON.parse(checkSize("folder", JSON.stringify(folder), MOST_FOLDER_BYTES));
}

function checkSiteUrl(given: string | URL): string {
  const url = given instanceof URL ? given.href : given;
  if (isNotText(url)) refuse("invalid-option", "siteUrl", "text", url);
  checkSize("siteUrl", JSON.stringify(url), LONGEST_LINK);
  return url;
}

function isNotText(value: unknown): boolean {
  return typeof value !== "string";
}

function checkSize(field: string, json: string, most: number): string {
  const { length } = utf8(json);
  if (length <= most) return json;
  return refuse("invalid-option", field, `at most ${most} bytes as JSON`, length);
}
