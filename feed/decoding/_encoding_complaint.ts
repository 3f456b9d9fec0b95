import type { Complaint } from "../../timing/types.ts";
import type { Feed } from "../types.ts";
import { surveyUtf8 } from "./_damaged_utf8.ts";
import { findLabels } from "./_find_labels.ts";

/** Western words have few accents in a row. Another script read as windows-1252 has little else. */
const GARBLED = /[\x81-\x9f\xa1-\u02dc\u2013-\u2122]{3}/;
const TITLES_TRIED = 3;

/** A complaint if the body names no encoding that fits, and windows-1252 was plainly a bad guess. */
export function encodingComplaint(
  feed: Feed,
  bytes: Uint8Array,
  contentType: string | undefined,
): Complaint | undefined {
  const titled = [feed, ...feed.entries.slice(0, TITLES_TRIED)];
  if (!titled.some(({ title = "" }) => GARBLED.test(title))) return undefined;
  if (findLabels(bytes, contentType).some((label) => label !== "utf-8")) return undefined;
  const { good, bad } = surveyUtf8(bytes);
  if (good >= bad || bytes.includes(0)) return undefined;
  return {
    code: "unknown-encoding",
    field: "body",
    value: undefined,
    message: "The body is not UTF-8 and names no other encoding, so its text may be garbled; " +
      "give its charset in contentType",
  };
}
