import { DAY_NAMES } from "../../timing/day_names.ts";
import { nextUpdate } from "../../timing/next_update.ts";
import type { Complaint, Hints } from "../../timing/types.ts";
import type { FeedDraft } from "../_draft.ts";
import { checkLimit } from "../_limits.ts";
import { parseFeedDate } from "../dates/_feed_date.ts";
import { detach } from "./_detach.ts";

const MAX_COMPLAINTS = 100;
/** No valid value comes near this length, so the rest of a longer one is not looked at. */
const LONGEST_VALUE = 2000;

/** Turns each hint's text into its value. Unreadable text is passed on, to be complained about. */
const REPAIRS: Record<keyof Hints, (text: string) => unknown> = {
  ttl: (text) => toNumber(text.replace(/(?<=\d) ?min(?:ute)?s?$/i, "")),
  skipHours: (text) => {
    const hour = toNumber(text.replace(/:00$/, ""));
    return hour === 24 ? 0 : hour;
  },
  skipDays: (text) => {
    const start = text.toLowerCase().replace(/\.$/, "");
    return DAY_NAMES.find((day) => start.length >= 3 && day.toLowerCase().startsWith(start)) ??
      text;
  },
  updatePeriod: (text) => text.toLowerCase(),
  updateFrequency: toNumber,
  updateBase: repairBase,
};

/** The valid hints among those stated. Of two values for one field, the first valid one counts. */
export function repairHints(stated: FeedDraft["hints"], complaints: Complaint[]): Hints {
  const hints: Record<string, unknown> = {};
  const seen = new Set<string>();
  const complain = (complaint: Complaint): void => {
    if (complaints.length < MAX_COMPLAINTS) complaints.push(complaint);
  };
  for (const [field, whole] of stated) {
    const isList = field === "skipHours" || field === "skipDays";
    const start = whole.slice(0, LONGEST_VALUE);
    for (const text of isList ? start.split(/[\s,;]+/) : [start]) {
      if (seen.has(`${field} ${text}`)) continue;
      checkLimit("hints", seen.add(`${field} ${text}`).size);
      const value = REPAIRS[field](detach(text));
      const [fault] = faultsOf({ [field]: isList ? [value] : value });
      if (fault) complain(fault);
      else if (isList) hints[field] = [...new Set([...hints[field] as [] ?? [], value])];
      else hints[field] ??= value;
    }
  }
  (hints.skipHours as number[] | undefined)?.sort((a, b) => a - b);
  // Valid values can still add up to a warning: a whole week skipped.
  if (hints.skipHours || hints.skipDays) faultsOf(hints).forEach(complain);
  return hints;
}

function faultsOf(hints: Hints): Complaint[] {
  const faults: Complaint[] = [];
  nextUpdate(hints, { lastPolled: 0, onComplaint: (fault) => faults.push(fault) });
  return faults;
}

function toNumber(text: string): number | string {
  return /^[+-]?\d+(?:\.\d+)?$/.test(text) ? Number(text) + 0 : text;
}

function repairBase(text: string): string {
  // The offset is kept where it can be, because months and years are counted in it.
  const tidied = text.toUpperCase()
    // Hints are stored, and a fraction is the one part of them with no limit on its length.
    .replace(/(?<=:\d\d\.\d{9})\d+/, "").replace(/(?<=^\d{4}-\d\d-\d\d)\s+(?=\d)/, "T")
    .replace(
      /(?<=:\d\d(?:\.\d{1,9})?) ?(?:([+-]\d\d):?(\d\d)?|Z|UTC|GMT)$/,
      (_, hours, minutes = "00") => hours ? `${hours}:${minutes}` : "Z",
    );
  if (faultsOf({ updateBase: tidied }).length === 0) return tidied;
  const time = parseFeedDate(text);
  return time === undefined ? text : new Date(time).toISOString().replace(".000", "");
}
